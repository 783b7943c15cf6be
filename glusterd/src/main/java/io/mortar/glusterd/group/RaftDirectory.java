package io.mortar.glusterd.group;

import io.mortar.protocol.StateFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.apache.ratis.util.FileUtils;

/** Where Ratis keeps a member's votes, log and snapshots, and the care that it leaves to us. */
record RaftDirectory(Path path) {
  boolean hasLog() throws IOException {
    for (Path group : groups()) {
      if (Files.exists(group.resolve("current/raft-meta"))) {
        return true;
      }
    }
    return false;
  }

  RaftMetadata metadataOf(UUID group) throws IOException {
    return new RaftMetadata(path.resolve(group.toString()).resolve("current"));
  }

  void delete() throws IOException {
    FileUtils.deleteFully(path);
  }

  /** Ratis keeps what each broken transfer of a snapshot has left. */
  void discardArrivals() throws IOException {
    for (Path group : groups()) {
      FileUtils.deleteFully(group.resolve("tmp"));
    }
  }

  /** Ratis drops its log for a snapshot that it has received, but has not synced. */
  void syncSnapshots() throws IOException {
    for (Path group : groups()) {
      syncTree(group.resolve("tmp"));
      syncTree(group.resolve("sm"));
      StateFiles.sync(group);
    }
  }

  private static void syncTree(Path tree) throws IOException {
    try {
      for (Path child : children(tree)) {
        syncTree(child);
      }
      StateFiles.sync(tree);
    } catch (NoSuchFileException _) {
      // An old snapshot that has just been removed.
    }
  }

  private List<Path> groups() throws IOException {
    return children(path);
  }

  private static List<Path> children(Path directory) throws IOException {
    if (!Files.isDirectory(directory)) {
      return List.of();
    }
    try (Stream<Path> all = Files.list(directory)) {
      return all.toList();
    }
  }
}
