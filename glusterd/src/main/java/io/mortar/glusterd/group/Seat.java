package io.mortar.glusterd.group;

import io.mortar.protocol.Json;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.group.GroupAddress;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A daemon's place in a group, as {@code member.json} keeps it. A single daemon has none.
 *
 * @param group null while it is a standby
 * @param node null while it is a standby
 */
record Seat(int formatVersion, GroupAddress address, @Nullable UUID group, @Nullable UUID node) {
  private static final int FORMAT = 1;

  static Seat standby(GroupAddress address) {
    return new Seat(FORMAT, address, null, null);
  }

  static Optional<Seat> load(Path file) throws IOException {
    if (!Files.exists(file)) {
      return Optional.empty();
    }
    try {
      Seat seat = Json.read(Files.readAllBytes(file), Seat.class);
      if (seat != null && seat.formatVersion > FORMAT) {
        throw new IOException(file + " was written by a newer Mortar. Upgrade this one.");
      }
      if (seat != null
          && seat.formatVersion == FORMAT
          && seat.address != null
          && (seat.group == null) == (seat.node == null)) {
        return Optional.of(seat);
      }
    } catch (UncheckedIOException _) {
      // Gets the same answer as a missing field.
    }
    throw new IOException(
        file + " is damaged. Delete it, and run 'daemon remove' and 'daemon add' for this node.");
  }

  Seat in(UUID newGroup, UUID ownNode) {
    return new Seat(FORMAT, address, newGroup, ownNode);
  }

  void save(Path file) throws IOException {
    StateFiles.replace(file, Json.write(this));
  }
}
