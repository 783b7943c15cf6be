package io.mortar.client.internal.cache.names;

import io.mortar.client.internal.cache.Effects;
import io.mortar.client.internal.cache.Grants;
import io.mortar.client.internal.cache.Usage;
import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Event;
import io.mortar.client.internal.stack.Layer;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Reply;
import java.util.function.LongSupplier;

/**
 * Answers lookups of missing names, and searches for a name in any case, from a {@link NameCache}.
 */
public final class NameLayer implements Layer {
  private final Layer below;
  private final NameCache cache;
  private final LongSupplier nanoClock;

  public NameLayer(Layer below, Grants grants, LongSupplier nanoClock) {
    this.below = below;
    this.nanoClock = nanoClock;
    cache = new NameCache(grants);
  }

  /** Also empties the cache. */
  public void configure(NameOptions options) {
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
    if (!NameCache.concerns(call.fop())) {
      return below.call(call);
    }
    NameCache.Answer answer = cache.answer(call, nanoClock.getAsLong());
    if (answer != null && !answer.admitted()) {
      // Only a brick knows all that permissions depend on.
      forward(call.with(new Fop.Access(answer.directory(), Fop.Access.EXECUTE)).with(Dict.EMPTY));
      answer = cache.answer(call, nanoClock.getAsLong());
    }
    return answer != null && answer.admitted() ? answer.reply() : forward(call);
  }

  private Reply forward(Call call) {
    NameCache.Ticket ticket = cache.begin(call, nanoClock.getAsLong());
    Reply reply = Reply.error(Errno.EIO);
    try {
      reply = isTakenUnnoticed(call) ? Reply.error(Errno.EEXIST) : below.call(call);
      return reply;
    } finally {
      cache.end(ticket, reply);
    }
  }

  /**
   * Distribute makes a file on the word that its name was just missed. If that word is old, a file
   * of that name may be on a brick that the name no longer hashes to.
   */
  private boolean isTakenUnnoticed(Call call) {
    return call.fop() instanceof Fop.Make make
        && cache.mayBeStale()
        && below.call(call.with(new Fop.Lookup(make.name(), Gfid.NONE)).with(Dict.EMPTY)).ok();
  }
}
