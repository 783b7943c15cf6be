package io.mortar.agent.brick;

import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What all bricks of an agent share. */
public record Site(
    String host, String token, Path stateRoot, EventLoopGroup loops, EventLog events) {
  private static final Logger LOG = LoggerFactory.getLogger(Site.class);

  /** Where a brick's journal and move log are. */
  public Path stateOf(UUID volumeId, String subvolume) {
    return stateRoot.resolve(volumeId + "." + subvolume);
  }

  public void deleteStateExcept(Set<Path> kept) {
    if (!Files.isDirectory(stateRoot)) {
      return;
    }
    try (Stream<Path> bricks = Files.list(stateRoot)) {
      for (Path state : bricks.filter(path -> !kept.contains(path)).toList()) {
        try (Stream<Path> files = Files.walk(state)) {
          for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
            Files.delete(file);
          }
        }
      }
    } catch (IOException | UncheckedIOException e) {
      LOG.warn("Cannot delete a former brick's journal: {}", e.toString());
    }
  }
}
