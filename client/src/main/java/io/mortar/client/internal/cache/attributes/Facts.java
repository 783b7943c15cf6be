package io.mortar.client.internal.cache.attributes;

import io.mortar.client.internal.cache.Grants;
import io.mortar.client.internal.cache.Lru;
import io.mortar.client.internal.cache.Usage;
import io.mortar.client.internal.cache.User;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import org.jspecify.annotations.Nullable;

/**
 * What is known of files, within a bound on memory. Each fact names the {@link Node}s that it
 * depends on by number, so that dropping a node voids all of them at once. Not locked.
 */
final class Facts {
  private static final long LIMIT_BYTES = 32 << 20;
  private static final int NODE_BYTES = 512;
  private static final int FACT_BYTES = 320;

  sealed interface Entry {
    long bornNanos();
  }

  /** One file, from the first reply about it until another client changes it or its time is up. */
  static final class Node implements Entry {
    private final long number;
    private long bornNanos;

    /** Changes with the file's permissions, xattrs or data. */
    private long edition;

    @Nullable Iatt attributes;

    private Node(long number, long bornNanos) {
      this.number = number;
      this.bornNanos = bornNanos;
      edition = number;
    }

    @Override
    public long bornNanos() {
      return bornNanos;
    }
  }

  private record Binding(long directory, Gfid file, long node, long bornNanos) implements Entry {}

  /** A question whose answer depends on who asks. */
  private record Question(Fop.OnFile fop, User user) {}

  private record Answer(Reply reply, long edition, long bornNanos) implements Entry {}

  private final Grants grants;
  private final Lru<Object, Entry> entries = new Lru<>();
  private long lifetimeNanos;
  private long numbers;

  Facts(Grants grants) {
    this.grants = grants;
  }

  void reset(long newLifetimeNanos) {
    lifetimeNanos = newLifetimeNanos;
    entries.reset(lifetimeNanos > 0 ? LIMIT_BYTES : 0);
  }

  Usage usage(long hits, long misses) {
    return entries.usage(hits, misses);
  }

  void expire(long nowNanos) {
    entries.removeIf(entry -> nowNanos - entry.bornNanos() >= lifetimeNanos);
  }

  /** Takes a file's gfid, or a name. */
  void remove(Object subject) {
    entries.remove(subject);
  }

  @Nullable Node node(Gfid file, long nowNanos) {
    return entries.get(file) instanceof Node node
            && nowNanos - node.bornNanos < grants.lifetimeNanos(file, lifetimeNanos)
        ? node
        : null;
  }

  /** For what is learnt from a request of that time, which is when the brick's interest began. */
  Node nodeSince(Gfid file, long startedNanos) {
    Node node = node(file, startedNanos);
    if (node == null) {
      node = new Node(++numbers, startedNanos);
      entries.put(file, node, NODE_BYTES);
    }
    node.bornNanos += Math.min(0, startedNanos - node.bornNanos);
    return node;
  }

  /** Keeps nothing of the file but the names that lead to it and from it. */
  void revise(Gfid file) {
    if (entries.get(file) instanceof Node node) {
      node.attributes = null;
      node.edition = ++numbers;
    }
  }

  void bind(Name name, Node directory, Gfid file, Node node) {
    entries.put(
        name,
        new Binding(directory.number, file, node.number, node.bornNanos),
        FACT_BYTES + name.name().length());
  }

  @Nullable Node behind(Name name, long nowNanos) {
    if (!(entries.get(name) instanceof Binding binding)) {
      return null;
    }
    Node directory = node(name.parent(), nowNanos);
    Node file = node(binding.file(), nowNanos);
    return directory != null
            && directory.number == binding.directory()
            && file != null
            && file.number == binding.node()
        ? file
        : null;
  }

  void remember(Fop.OnFile fop, User user, Node node, Reply reply, long payloadBytes) {
    entries.put(
        new Question(fop, user),
        new Answer(reply, node.edition, node.bornNanos),
        2 * FACT_BYTES + user.bytes() + payloadBytes);
  }

  @Nullable Reply recall(Fop.OnFile fop, User user, long nowNanos) {
    Node node = node(fop.file(), nowNanos);
    return node != null
            && entries.get(new Question(fop, user)) instanceof Answer answer
            && answer.edition() == node.edition
        ? answer.reply()
        : null;
  }
}
