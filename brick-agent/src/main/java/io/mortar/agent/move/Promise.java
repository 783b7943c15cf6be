package io.mortar.agent.move;

import io.mortar.agent.disk.FileImage;
import io.mortar.agent.parts.BrickParts;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.xdr.XdrReader;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/**
 * A destination's durable word that it takes some files if their set's leader decides so. Until it
 * knows, it answers neither for the files nor for their names. It belongs to the brick's thread.
 */
record Promise(long move, String leader, List<FileImage> files) {
  static Promise read(XdrReader in) {
    return new Promise(in.int64(), in.utf8(), in.list(FileImage::read));
  }

  /** Needs the files frozen. */
  void holdNames(BrickParts parts) {
    files.forEach(image -> parts.migration().metaLocks().await(image.file(), image.names()));
  }

  CompletableFuture<?> record(BrickParts parts, MoveLog log) {
    return parts
        .threads()
        .onDisk(
            () -> {
              log.write(
                  MoveLog.Stage.PREPARED,
                  move,
                  out -> out.int64(move).utf8(leader).list(files, FileImage::write));
              return this;
            });
  }

  List<Gfid> ids() {
    return files.stream().map(FileImage::file).toList();
  }

  /**
   * Completes with the files that could not be installed; the promise stands until there is none.
   */
  CompletableFuture<Map<Gfid, Integer>> keep(
      BrickParts parts, MoveLog log, Landing landing, Set<Gfid> moved) {
    ids().stream().filter(file -> !moved.contains(file)).forEach(landing::giveBack);
    return landing
        .install()
        .thenCompose(
            failures ->
                parts
                    .threads()
                    .onDisk(
                        () -> {
                          if (failures.isEmpty()) {
                            log.delete(MoveLog.Stage.PREPARED, move);
                          }
                          return failures;
                        }));
  }
}
