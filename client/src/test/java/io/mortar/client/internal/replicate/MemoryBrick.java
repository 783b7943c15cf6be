package io.mortar.client.internal.replicate;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Link;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Counters;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** A brick with one tiny file, which can be told to fail after some more calls. */
final class MemoryBrick implements Link {
  static final Gfid FILE = new Gfid(1, 1);

  private final Map<String, Value> changelog = new HashMap<>();
  private Bytes content = Bytes.latin1("\0");
  private int room = Integer.MAX_VALUE;
  private int callsLeft = Integer.MAX_VALUE;

  /** The last call that it serves may or may not be answered. */
  private boolean losesLastAnswer;

  synchronized void failAfter(int calls, boolean unanswered) {
    callsLeft = calls;
    losesLastAnswer = unanswered;
  }

  synchronized void writeAtMost(int bytes) {
    room = bytes;
  }

  synchronized Dict xattrs() {
    return Dict.wrap(Map.copyOf(changelog));
  }

  @Override
  public String name() {
    return "brick";
  }

  @Override
  public synchronized CompletableFuture<Boolean> readiness() {
    return CompletableFuture.completedFuture(callsLeft > 0);
  }

  @Override
  public boolean isNewerThan(Call call) {
    return false;
  }

  @Override
  public synchronized CompletableFuture<Reply> send(Call call) {
    Reply reply = Reply.error(Errno.ENOTCONN);
    if (callsLeft > 0) {
      Reply served = serve(call.fop());
      reply = --callsLeft == 0 && losesLastAnswer ? reply : served;
    }
    return CompletableFuture.completedFuture(reply);
  }

  private Reply serve(Fop fop) {
    Iatt file = Iatt.NONE.withGfid(FILE).withMode(Iatt.REGULAR);
    return switch (fop) {
      case Fop.Discover _ -> Reply.of(new Body.Found(file, Iatt.NONE)).withXdata(xattrs());
      case Fop.Read _ -> Reply.of(new Body.Data(content, file));
      case Fop.Write write -> {
        content = write.data().toBytes();
        yield new Reply(
            Math.min(room, content.length()), 0, Dict.EMPTY, new Body.Changed(file, file));
      }
      case Fop.Xattrop add -> {
        for (String key : add.xattrs().keys()) {
          Counters sum =
              Counters.decode(xattrs().bytes(key)).plus(Counters.decode(add.xattrs().bytes(key)));
          changelog.put(key, new Value.Raw(sum.encode()));
        }
        yield Reply.of(new Body.Xattrs(xattrs()));
      }
      default -> Reply.OK;
    };
  }
}
