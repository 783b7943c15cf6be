package io.mortar.protocol.agent;

/** The file system under a brick. {@code bytesAvailable} leaves out what is reserved for root. */
public record FileSystemInfo(
    String device,
    String type,
    String mountOptions,
    long blockSize,
    long bytes,
    long bytesFree,
    long bytesAvailable,
    long inodes,
    long inodesFree) {}
