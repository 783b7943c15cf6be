package io.mortar.agent.migration;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.peer.Peer;
import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Parked;
import io.mortar.agent.stack.Slices;
import io.mortar.agent.stack.StateKeeper;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.xdr.XdrException;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Where files have gone. An entry is <em>held</em>, and journalled, while a client that had the
 * file open, locked or leased here may still come for it. The other entries are a bounded courtesy
 * to clients that have not looked the file up again; without one they get ESTALE, and do.
 */
public final class Forwarding implements StateKeeper {
  private static final int RECENT_MAX = 32_768;
  private static final int HELD = 1;
  private static final int LET_GO = 2;

  private record Held(Peer target, Set<Client> holders) {}

  private final BrickContext brick;
  private final Map<Gfid, Held> held = new HashMap<>();

  /** Files whose old copy may still be on the disk, where it must stay hidden. */
  private final Map<Gfid, Peer> unsettled = new HashMap<>();

  private final Map<Gfid, Peer> recent = boundedMap();
  private final Map<Name, Peer> recentNames = boundedMap();

  public Forwarding(BrickContext brick) {
    this.brick = brick;
  }

  public @Nullable Peer target(Gfid file) {
    Held entry = held.get(file);
    if (entry != null) {
      return entry.target();
    }
    Peer target = unsettled.get(file);
    return target != null ? target : recent.get(file);
  }

  boolean isHeld(Gfid file) {
    return held.containsKey(file);
  }

  @Nullable Peer recentTarget(Name name) {
    return recentNames.get(name);
  }

  /** Whether some client depends on this brick to reach a file that has left. */
  public boolean holdsAny() {
    return !held.isEmpty();
  }

  /** Notes a move. The caller journals the file. {@code holders} have locks or leases on it. */
  public void add(Gfid file, List<Name> names, Peer target, Set<Client> holders) {
    names.forEach(name -> recentNames.put(name, target));
    unsettled.put(file, target);
    if (!holders.isEmpty() || !brick.descriptors().on(file).isEmpty()) {
      held.put(file, new Held(target, new LinkedHashSet<>(holders)));
    } else {
      // A journal that lost its end may still say where the file went at an earlier time.
      letGo(file);
    }
  }

  /** Nothing of the file is left on the disk. */
  public void settled(Gfid file) {
    Peer target = unsettled.remove(file);
    if (target != null && !held.containsKey(file)) {
      recent.put(file, target);
    }
  }

  /** A client has opened or leased the file through this brick since it left. */
  void hold(Gfid file, Set<Client> holders) {
    Peer target = target(file);
    if (target == null) {
      return;
    }
    boolean fresh = held.putIfAbsent(file, new Held(target, new LinkedHashSet<>())) == null;
    Held entry = requireNonNull(held.get(file));
    if (entry.holders().addAll(holders) || fresh) {
      brick.journal(tag(), file, out -> write(entry, out));
    }
  }

  /** The file's data is on this brick again. */
  public void cameBack(Gfid file) {
    recent.remove(file);
    letGo(file);
  }

  private void letGo(Gfid file) {
    if (held.remove(file) != null) {
      brick.journal(tag(), file, out -> out.int32(LET_GO));
    }
  }

  /** After the journal's replay, which lets entries go without seeing their files come back. */
  public void forgetRecent() {
    recent.clear();
  }

  /** Lets the entry go if nobody depends on it any more. */
  void review(Gfid file) {
    Held entry = held.get(file);
    if (entry == null) {
      return;
    }
    entry.holders().removeIf(Client::isGone);
    if (entry.holders().isEmpty() && holderless(file)) {
      recent.put(file, entry.target());
      letGo(file);
    }
  }

  CompletableFuture<Void> reviewAll() {
    return Slices.forEach(brick, held.keySet(), this::review);
  }

  @Override
  public Tag tag() {
    return Tag.FORWARDING;
  }

  @Override
  public Collection<Gfid> files() {
    return held.keySet();
  }

  @Override
  public Set<Client> holders(Gfid file) {
    return Set.of();
  }

  @Override
  public List<Bytes> export(Gfid file) {
    Held entry = held.get(file);
    if (entry == null) {
      return List.of();
    }
    return List.of(XdrWriter.encode(out -> write(entry, out)));
  }

  private static void write(Held entry, XdrWriter out) {
    entry.target().write(out.int32(HELD));
    out.list(entry.holders().stream().filter(client -> !client.isGone()).toList(), Client::write);
  }

  @Override
  public void restore(Gfid file, XdrReader in) {
    int type = in.int32();
    switch (type) {
      case HELD ->
          held.put(
              file, new Held(Peer.read(in), new LinkedHashSet<>(in.list(brick.clients()::read))));
      case LET_GO -> held.remove(file);
      default -> throw new XdrException("a forwarding record of unknown type " + type);
    }
  }

  @Override
  public List<Parked> drop(Gfid file) {
    held.remove(file);
    recent.remove(file);
    return List.of();
  }

  private boolean holderless(Gfid file) {
    return brick.descriptors().on(file).stream()
        .allMatch(descriptor -> descriptor.client().isGone());
  }

  private static <K> Map<K, Peer> boundedMap() {
    return new LinkedHashMap<>(16, 0.75f, true) {
      @Override
      protected boolean removeEldestEntry(Map.Entry<K, Peer> eldest) {
        return size() > RECENT_MAX;
      }
    };
  }
}
