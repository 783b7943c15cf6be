package io.mortar.protocol.fop;

import io.mortar.protocol.Bytes;

/**
 * One name in a listing. Plain readdir leaves {@code file} and {@code xattrs} empty.
 *
 * @param nextOffset where the listing goes on after this entry
 * @param type as {@code d_type}
 */
public record DirectoryEntry(
    Bytes name, long inode, long nextOffset, int type, Iatt file, Dict xattrs) {}
