package io.mortar.glusterd.group;

import io.mortar.protocol.StateFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Keeps a durable copy of a member's vote and member list. Ratis does not sync the directory when
 * it replaces those files, and on a full disk replaces them with empty ones.
 *
 * <p>No message leaves before {@link #keep}, so nobody has heard of a later vote than the copy's.
 */
final class RaftMetadata {
  private final List<Path> files;
  private final Map<Path, byte[]> kept = new HashMap<>();
  private volatile boolean failed;

  /** For before Ratis opens the directory: puts back what it has emptied. */
  RaftMetadata(Path directory) throws IOException {
    files = List.of(directory.resolve("raft-meta"), directory.resolve("raft-meta.conf"));
    for (Path file : files) {
      if (Files.exists(copyOf(file)) && Files.exists(file) && Files.size(file) == 0) {
        StateFiles.replace(file, Files.readAllBytes(copyOf(file)));
      }
    }
  }

  synchronized void keep() throws IOException {
    try {
      for (Path file : files) {
        if (Files.exists(file)) {
          keep(file);
        }
      }
    } catch (IOException e) {
      failed = true;
      throw e;
    }
  }

  private void keep(Path file) throws IOException {
    byte[] content = Files.readAllBytes(file);
    if (content.length == 0) {
      throw new IOException("it cannot write " + file);
    }
    if (!Arrays.equals(content, kept.get(file))) {
      StateFiles.replace(copyOf(file), content);
      kept.put(file, content);
    }
  }

  boolean failed() {
    return failed;
  }

  private static Path copyOf(Path file) {
    return file.resolveSibling(file.getFileName() + ".kept");
  }
}
