package io.mortar.client.internal.cache.attributes;

import io.mortar.client.internal.cache.Effects;
import io.mortar.client.internal.cache.Grants;
import io.mortar.client.internal.cache.Usage;
import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Event;
import io.mortar.client.internal.stack.Layer;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Reply;
import java.util.List;
import java.util.function.LongSupplier;

/** Answers lookups, stats, readlinks and reads of xattrs from an {@link AttributeCache}. */
public final class AttributeLayer implements Layer {
  private final Layer below;
  private final AttributeCache cache;
  private final LongSupplier nanoClock;

  public AttributeLayer(Layer below, Grants grants, LongSupplier nanoClock) {
    this.below = below;
    this.nanoClock = nanoClock;
    cache = new AttributeCache(grants);
  }

  /** Also empties the cache. */
  public void configure(AttributeOptions options) {
    cache.configure(options);
  }

  public Usage usage() {
    return cache.usage();
  }

  /** Frees the memory of what has timed out. */
  public void expire() {
    cache.expire(nanoClock.getAsLong());
  }

  @Override
  public void notice(Event event) {
    Effects.spoiledBy(event).forEach(cache::forget);
  }

  @Override
  public Reply call(Call call) {
    long nowNanos = nanoClock.getAsLong();
    Reply reply = cache.answer(call, nowNanos);
    if (reply != null) {
      return reply;
    }
    AttributeCache.Ticket ticket = cache.begin(call, nowNanos);
    List<Gfid> unnamed = List.of();
    reply = Reply.error(Errno.EIO);
    try {
      if (!call.fop().changedNames().isEmpty() && cache.isOn()) {
        unnamed = Effects.losingNames(call, this);
      }
      reply = below.call(call);
      return reply;
    } finally {
      cache.end(ticket, reply, unnamed);
    }
  }
}
