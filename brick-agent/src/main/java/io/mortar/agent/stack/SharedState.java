package io.mortar.agent.stack;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import java.util.List;
import java.util.stream.Stream;

/**
 * A layer whose state is the same on all bricks of a replica set, since clients ask each of them.
 * Its records leave out what is a brick's own, such as descriptor numbers and times, so bricks that
 * agree have equal lists.
 */
public interface SharedState extends StateKeeper {
  /** A file may come more than once, or have nothing left. */
  Stream<Gfid> filesOf(Client client);

  List<Bytes> heldBy(Gfid file, Client client);

  /** Whether what the client holds may change without another call from it. */
  boolean isInFlux(Gfid file, Client client);

  /** Journals that the client holds this and no more, with no checks, and lets waiters go on. */
  void hold(Gfid file, Client client, List<Bytes> records);

  /**
   * Ties what came from another brick to the client's descriptor here. False while it is not known
   * which that is.
   */
  default boolean anchor(Gfid file, Client client) {
    return true;
  }
}
