package io.mortar.agent.stack;

import io.mortar.protocol.Gfid;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A brick's open descriptors. One is added when its open has been answered from below, before the
 * reply goes out, and removed before its release goes down.
 */
public final class Descriptors {
  private final Map<Long, Descriptor> byNumber = new HashMap<>();
  private final Map<Gfid, Set<Descriptor>> byFile = new HashMap<>();
  private final Map<Client, Set<Descriptor>> byClient = new HashMap<>();

  public @Nullable Descriptor find(long number) {
    return byNumber.get(number);
  }

  /** Oldest first. A live view, which must not be changed. */
  public Set<Descriptor> on(Gfid file) {
    return byFile.getOrDefault(file, Set.of());
  }

  /** Oldest first. A live view, which must not be changed. */
  public Set<Descriptor> of(Client client) {
    return byClient.getOrDefault(client, Set.of());
  }

  /** File by file, and each file's oldest first. */
  public Stream<Descriptor> all() {
    return byFile.values().stream().flatMap(Set::stream);
  }

  public Set<Gfid> files() {
    return Collections.unmodifiableSet(byFile.keySet());
  }

  public void add(Descriptor descriptor) {
    Descriptor earlier = byNumber.get(descriptor.number());
    if (earlier != null) {
      remove(earlier);
    }
    byNumber.put(descriptor.number(), descriptor);
    byFile
        .computeIfAbsent(descriptor.file(), _ -> LinkedHashSet.newLinkedHashSet(1))
        .add(descriptor);
    byClient.computeIfAbsent(descriptor.client(), _ -> new LinkedHashSet<>()).add(descriptor);
  }

  public boolean remove(Descriptor descriptor) {
    if (!byNumber.remove(descriptor.number(), descriptor)) {
      return false;
    }
    Multimaps.remove(byFile, descriptor.file(), descriptor);
    Multimaps.remove(byClient, descriptor.client(), descriptor);
    return true;
  }
}
