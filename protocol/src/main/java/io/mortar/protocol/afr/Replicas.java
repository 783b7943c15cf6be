package io.mortar.protocol.afr;

import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Value;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;

/**
 * One {@code cluster/replicate} translator. Replicas are numbered by their place in it.
 *
 * @param name the translator's, as {@code VOL-replicate-0}; it is the domain of the inodelks and
 *     entrylks around every change
 * @param children each replica's name in changelogs, as {@code VOL-client-0}
 * @param arbiter whether the last replica keeps no file data
 */
public record Replicas(String name, List<String> children, boolean arbiter) {
  /** A change to metadata locks from here to the end, and one to data the bytes that it changes. */
  public static final long METADATA_LOCK_START = Long.MAX_VALUE - 1;

  public Replicas {
    children = List.copyOf(children);
  }

  /** Of the bricks of one set, in order. */
  public static Replicas of(List<DesiredState.Brick> set) {
    return new Replicas(
        Objects.requireNonNull(set.getFirst().replicate()),
        set.stream().map(DesiredState.Brick::subvolume).toList(),
        set.getLast().arbiter());
  }

  public int size() {
    return children.size();
  }

  public List<Integer> replicas() {
    return IntStream.range(0, size()).boxed().toList();
  }

  public boolean isArbiter(int replica) {
    return arbiter && replica == size() - 1;
  }

  /** Whoever heals a file's data or entries holds all of it in this domain meanwhile. */
  public String healDomain() {
    return name + ":self-heal";
  }

  public String pendingKey(int replica) {
    return Changelog.PREFIX + children.get(replica);
  }

  /** From the xdata of a lookup, or the result of an xattrop. */
  public Changelog read(Dict xattrs) {
    return new Changelog(
        Counters.decode(xattrs.bytes(Changelog.DIRTY)),
        replicas().stream()
            .map(replica -> Counters.decode(xattrs.bytes(pendingKey(replica))))
            .toList());
  }

  /** For an xattrop. Every key is there, so that the result is the whole changelog. */
  public Dict write(Changelog changelog) {
    Dict xattrs = Dict.EMPTY.with(Changelog.DIRTY, changelog.dirty().encode());
    for (int replica : replicas()) {
      xattrs = xattrs.with(pendingKey(replica), changelog.pending().get(replica).encode());
    }
    return xattrs;
  }

  /** Adds to a lookup's xdata what asks for the changelog. */
  public Dict asking(Dict xdata) {
    Dict asked = xdata;
    for (String key : write(Changelog.clean(size())).keys()) {
      asked = asked.with(key, new Value.Unsigned(3L * Integer.BYTES));
    }
    return asked;
  }
}
