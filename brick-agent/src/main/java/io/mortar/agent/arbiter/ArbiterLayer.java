package io.mortar.agent.arbiter;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Layer;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import java.util.function.Consumer;

/**
 * {@code features/arbiter}: every file stays empty. A change of data still goes to the disk,
 * without its data, so that it fails and sets times as on the other replicas.
 */
public final class ArbiterLayer extends Layer {
  public ArbiterLayer(Handler below) {
    super(below);
  }

  @Override
  public void handle(Call call, Consumer<Reply> done) {
    switch (call.fop()) {
      case Fop.Read _, Fop.Seek _, Fop.Rchecksum _ -> done.accept(Reply.error(Errno.ENOSYS));
      case Fop.Write write ->
          below.handle(
              call.with(
                  new Fop.Write(write.file(), write.fd(), 0, Bytes.EMPTY, write.flags()),
                  call.xdata()),
              reply ->
                  done.accept(
                      reply.ok()
                          ? new Reply(write.data().length(), 0, reply.xdata(), reply.body())
                          : reply));
      case Fop.Truncate _, Fop.Fallocate _, Fop.Discard _, Fop.Zerofill _ -> {
        var fop = (Fop.OnFile) call.fop();
        below.handle(call.with(new Fop.Truncate(fop.file(), fop.fd(), 0), call.xdata()), done);
      }
      default -> below.handle(call.with(call.fop(), call.xdata().without(Keys.CONTENT)), done);
    }
  }
}
