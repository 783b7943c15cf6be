package io.mortar.agent.peer;

import io.mortar.agent.stack.StateRecord;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.rpc.Credential;
import io.mortar.protocol.rpc.Program;
import io.mortar.protocol.rpc.RpcClient;
import io.mortar.protocol.xdr.XdrException;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;

/**
 * From a move's source to its destination, which takes one move's messages strictly in turn. The
 * answer is an errno for each file that the message failed for.
 */
public sealed interface MoveMessage {
  int PROCEDURE = 1;

  long move();

  record Stage(long move, List<Step> steps) implements MoveMessage {}

  /** Some of a frozen file's locks, leases and descriptors, to take effect at the commit. */
  record Hand(long move, Gfid file, List<StateRecord> records) implements MoveMessage {}

  record Order(long move, Verb verb, List<Gfid> files) implements MoveMessage {}

  /**
   * Between sets, in place of COMMIT: promise durably to take the files if the leader decides so.
   */
  record Prepare(long move, String leader, List<Gfid> files) implements MoveMessage {}

  enum Verb {
    /** Make the copies durable. */
    SYNC,
    /** The switch is near: hold back lookups that miss these files. */
    ANNOUNCE,
    /** Become the files' home, durably, and keep them frozen. This is the point of no return. */
    COMMIT,
    /** Of the promised files, install these and give the others back. */
    CONCLUDE,
    /** To a set's leader: decide nothing more. Fails for the files that have not moved. */
    ASK_DECISION,
    /**
     * To any brick, once the leader is lost. Fails for the files that it does not know to have
     * moved.
     */
    ASK_WITNESS,
    /** Every pair of bricks has settled, so nobody will ask for the decision. */
    FORGET,
    /** Every request that waited at the source has been sent on. */
    THAW,
    /** Never commit these from now on. Fails for the files that were not committed. */
    RESOLVE,
    /** Delete the copies that were not committed, and forget the move. */
    DISCARD
  }

  static MoveMessage read(XdrReader in) {
    long move = in.int64();
    int kind = in.int32();
    return switch (kind) {
      case 1 -> new Stage(move, in.list(Step::read));
      case 2 -> new Hand(move, in.gfid(), in.list(StateRecord::read));
      case 3 -> new Order(move, Verb.valueOf(in.utf8()), in.list(XdrReader::gfid));
      case 4 -> new Prepare(move, in.utf8(), in.list(XdrReader::gfid));
      default -> throw new XdrException("a move message of unknown kind " + kind);
    };
  }

  default void write(XdrWriter out) {
    out.int64(move());
    switch (this) {
      case Stage stage -> out.int32(1).list(stage.steps(), Step::write);
      case Hand hand -> out.int32(2).gfid(hand.file()).list(hand.records(), StateRecord::write);
      case Prepare prepare ->
          out.int32(4).utf8(prepare.leader()).list(prepare.files(), (file, _) -> out.gfid(file));
      case Order order ->
          out.int32(3).utf8(order.verb().name()).list(order.files(), (file, _) -> out.gfid(file));
    }
  }

  default CompletableFuture<Map<Gfid, Integer>> sendOn(RpcClient rpc) {
    return rpc.call(
            Program.PEER,
            PROCEDURE,
            Credential.REBALANCE,
            this::write,
            in ->
                in.list(_ -> Map.entry(in.gfid(), in.int32())).stream()
                    .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue)))
        .thenApply(
            failures -> {
              Integer errno = failures.get(Gfid.NONE);
              if (errno != null) {
                throw new FopException(errno);
              }
              return failures;
            });
  }

  /** The answer that says nothing about any file, and makes {@link #sendOn} fail. */
  static Map<Gfid, Integer> failedWhole(int errno) {
    return Map.of(Gfid.NONE, errno);
  }

  static void writeFailures(Map<Gfid, Integer> failures, XdrWriter out) {
    out.list(
        failures.entrySet(), (failure, _) -> out.gfid(failure.getKey()).int32(failure.getValue()));
  }
}
