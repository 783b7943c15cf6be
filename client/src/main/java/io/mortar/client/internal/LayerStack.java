package io.mortar.client.internal;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Event;
import io.mortar.client.internal.stack.Layer;
import io.mortar.client.internal.stack.Utime;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.volfile.Translator;
import java.time.InstantSource;

/** The layers above distribute. */
final class LayerStack implements Layer, AutoCloseable {
  private final Layer distribute;
  private volatile Layer top;
  private volatile boolean closed;

  LayerStack(Layer distribute) {
    this.distribute = distribute;
    top = distribute;
  }

  void configure(Blueprint blueprint) {
    Layer layer = distribute;
    for (Translator translator : blueprint.layersTopDown().reversed()) {
      if (translator.type().equals("features/utime")) {
        layer = new Utime(layer, InstantSource.system(), !translator.flag("noatime", true));
      }
    }
    top = layer;
  }

  @Override
  public Reply call(Call call) {
    Reply reply = closed ? Reply.error(Errno.ENOTCONN) : top.call(call);
    return call.fop() instanceof Fop.Release ? Reply.OK : reply;
  }

  @Override
  public void notice(Event event) {
    distribute.notice(event);
  }

  @Override
  public void close() {
    closed = true;
  }
}
