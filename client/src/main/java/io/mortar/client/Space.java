package io.mortar.client;

import io.mortar.protocol.fop.Body;

/** The room on all of a volume's bricks together. Bricks that share a disk count it twice. */
public record Space(
    long totalBytes, long freeBytes, long usableBytes, long totalFiles, long freeFiles) {
  static Space of(Body.Space space) {
    long unit = space.fragmentSize();
    return new Space(
        space.blocks() * unit,
        space.blocksFree() * unit,
        space.blocksAvailable() * unit,
        space.files(),
        space.filesFree());
  }
}
