package io.mortar.agent.lock;

import io.mortar.agent.stack.BrickContext;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.DictCodec;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.xdr.XdrException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Ties locks to descriptors: a release ends them, unless it is part of a graph switch, in which a
 * client reopens every file and then lets the old descriptors go.
 */
final class DescriptorTags {
  /** Stored in place of a descriptor: one of the client's on the file, but nobody knows which. */
  static final long ADRIFT = -3;

  private static final String LOCK_INFO_PREFIX = "mortar.descriptor.";

  private final BrickContext brick;
  private final PosixLocks locks;
  private final PosixCalls calls;
  private final Turns turns;
  private final Strays strays;

  DescriptorTags(
      BrickContext brick, PosixLocks locks, PosixCalls calls, Turns turns, Strays strays) {
    this.strays = strays;
    this.brick = brick;
    this.locks = locks;
    this.calls = calls;
    this.turns = turns;
  }

  void release(Call call) {
    Descriptor released = call.descriptor();
    LockTable table = locks.find(call.file());
    if (released == null || table == null) {
      return;
    }
    if (call.xdata().has(LocksLayer.MISTAKABLE)) {
      setAdrift(table, released);
    } else {
      endOrPassOn(call, table, released);
    }
    if (locks.mayHaveTagged(released.client(), table.file, ADRIFT)) {
      strays.watch(released.client(), table.file);
    }
  }

  private void endOrPassOn(Call call, LockTable table, Descriptor released) {
    Client client = released.client();
    if (locks.mayHaveTagged(client, table.file, ADRIFT)
        && !isLeftBehind(call, released, ADRIFT)
        && heirs(table, client, -1).isEmpty()) {
      calls.commit(table, new LockChange.Release(client, ADRIFT));
    }
    if (locks.mayHaveTagged(client, table.file, released.number())) {
      List<Descriptor> heirs = heirs(table, client, released.graph());
      long heir = heirs.size() == 1 ? heirs.getFirst().number() : ADRIFT;
      calls.commit(
          table,
          heirs.isEmpty() && !isLeftBehind(call, released, released.number())
              ? new LockChange.Release(client, released.number())
              : new LockChange.Rebind(client, released.number(), heir));
    }
    turns.advance(table);
  }

  /**
   * What a client reads from an old descriptor to write to its successor. Replicate merges the
   * dictionaries of its bricks, so the descriptor's number is in the key.
   */
  static Reply lockInfo(long descriptor) {
    Dict info = Dict.EMPTY.with(LOCK_INFO_PREFIX + descriptor, descriptor);
    return Reply.of(new Body.Xattrs(Dict.EMPTY.with(Keys.LOCK_INFO, DictCodec.encodeOld(info))));
  }

  Reply rebind(Call call, Bytes lockInfo) {
    Dict info;
    try {
      info = DictCodec.decodeOld(lockInfo);
    } catch (XdrException _) {
      return Reply.error(Errno.EINVAL);
    }
    Descriptor successor = call.descriptor();
    if (successor == null) {
      return Reply.error(Errno.EBADF);
    }
    LockTable table = locks.find(call.file());
    for (String key : info.keys()) {
      if (table != null && key.startsWith(LOCK_INFO_PREFIX)) {
        rebind(table, call.client(), info.number(key, Fop.NO_FD), successor.number());
      }
    }
    return Reply.OK;
  }

  /** Unties the locks of a descriptor and of all that it could be taken for. */
  private void setAdrift(LockTable table, Descriptor released) {
    Stream.concat(Stream.of(released), brick.descriptors().on(table.file).stream())
        .filter(each -> each.resembles(released) && each.graph() == released.graph())
        .filter(each -> locks.mayHaveTagged(each.client(), table.file, each.number()))
        .forEach(
            each ->
                calls.commit(table, new LockChange.Rebind(each.client(), each.number(), ADRIFT)));
  }

  private void rebind(LockTable table, Client client, long from, long to) {
    if (locks.mayHaveTagged(client, table.file, from)) {
      calls.commit(table, new LockChange.Rebind(client, from, to));
    }
    for (Request request : table.requests()) {
      if (request.owner.client == client && request.descriptor == from) {
        request.descriptor = to;
      }
    }
  }

  /**
   * Whether the locks with a tag outlive an old graph's descriptor even with no successor in sight:
   * open-behind puts off opening one. Only a flock relies on a release, and then on one that the
   * client sends.
   */
  private boolean isLeftBehind(Call call, Descriptor released, long tag) {
    Session best = released.client().bestSession();
    return best != null
        && best.uid().graph() > released.graph()
        && !(call.session().isOpen() && locks.mayHaveFlock(released.client(), call.file(), tag));
  }

  /**
   * The client's descriptors from after a graph that could stand for a lock's. One that waits for a
   * lock cannot, nor can the successor of one: it would wait for its own release. The owner of a
   * lock that is adrift does not wait for that lock.
   */
  private List<Descriptor> heirs(LockTable table, Client client, int afterGraph) {
    Session best = client.bestSession();
    if (best != null && !best.isRelayed() && best.uid().graph() <= afterGraph) {
      return List.of();
    }
    Set<Descriptor> ofClient = brick.descriptors().of(client);
    Set<Descriptor> onFile = brick.descriptors().on(table.file);
    Set<Long> waiting =
        table.requests().stream()
            .filter(request -> !request.owner.descriptors.contains(ADRIFT))
            .map(request -> request.descriptor)
            .collect(Collectors.toSet());
    List<Descriptor> heirs = new ArrayList<>();
    int spokenFor = 0;
    for (Descriptor open : ofClient.size() < onFile.size() ? ofClient : onFile) {
      if (open.client() != client || !open.file().equals(table.file)) {
        continue;
      }
      if (!waiting.contains(open.number())) {
        if (open.graph() > afterGraph) {
          heirs.add(open);
        }
      } else if (open.graph() <= afterGraph) {
        spokenFor++;
      }
    }
    return heirs.size() > spokenFor ? heirs : List.of();
  }
}
