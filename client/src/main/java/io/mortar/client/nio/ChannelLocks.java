package io.mortar.client.nio;

import io.mortar.client.FileId;
import io.mortar.client.Loss;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;

/**
 * The locks that a file system's channels hold or wait for. As {@link FileChannel} prescribes, no
 * two may overlap. Each channel is a lock owner, so closing one frees no other's locks.
 */
final class ChannelLocks {
  private final Map<FileId, List<ChannelLock>> byFile = new HashMap<>();
  private final AtomicLong owners = new AtomicLong(new SecureRandom().nextLong());

  /** Unique among clients too: under {@code server.hold-time}, equal owners inherit locks. */
  long newOwner() {
    return owners.incrementAndGet();
  }

  synchronized void add(FileId file, ChannelLock lock) {
    List<ChannelLock> locks = byFile.computeIfAbsent(file, _ -> new ArrayList<>());
    if (locks.stream().anyMatch(other -> other.overlaps(lock.position(), lock.size()))) {
      throw new OverlappingFileLockException();
    }
    locks.add(lock);
  }

  synchronized void lose(Loss loss) {
    if (loss instanceof Loss.OfLocks(FileId file, long owner)) {
      Predicate<ChannelLock> owned = lock -> lock.range().owner() == owner;
      byFile.getOrDefault(file, List.of()).stream().filter(owned).forEach(ChannelLock::markLost);
      removeIf(file, owned);
    }
  }

  synchronized void removeIf(FileId file, Predicate<ChannelLock> which) {
    byFile.computeIfPresent(
        file, (_, locks) -> locks.removeIf(which) && locks.isEmpty() ? null : locks);
  }
}
