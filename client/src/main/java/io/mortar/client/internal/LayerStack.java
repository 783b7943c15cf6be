package io.mortar.client.internal;

import io.mortar.client.internal.cache.GrantLayer;
import io.mortar.client.internal.cache.Grants;
import io.mortar.client.internal.cache.Promises;
import io.mortar.client.internal.cache.Usage;
import io.mortar.client.internal.cache.attributes.AttributeLayer;
import io.mortar.client.internal.cache.attributes.AttributeOptions;
import io.mortar.client.internal.cache.data.DataLayer;
import io.mortar.client.internal.cache.data.DataOptions;
import io.mortar.client.internal.cache.names.NameLayer;
import io.mortar.client.internal.cache.names.NameOptions;
import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Event;
import io.mortar.client.internal.stack.Layer;
import io.mortar.client.internal.stack.Subvolume;
import io.mortar.client.internal.stack.Utime;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import java.time.Duration;
import java.time.InstantSource;
import java.util.HashSet;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The layers above distribute. Their order is fixed, and the volfile turns each on or off: buffered
 * writes and the record of leases must outlast a change of options.
 */
public final class LayerStack implements Layer, AutoCloseable {
  private static final Duration EXPIRY_INTERVAL = Duration.ofSeconds(5);

  /** The time that bricks are given to apply an option that this client has already. */
  private static final Duration SETTLING_TIME = Duration.ofSeconds(5);

  private final Layer distribute;
  private final LongSupplier nanoClock;
  private final Grants grants = new Grants();
  private final NameLayer names;
  private final AttributeLayer attributes;
  private final DataLayer data;
  private final Layer top;
  private final Thread expiry;
  private final Set<Subvolume> connected = new HashSet<>();
  private @Nullable Blueprint applied;
  private List<Subvolume> bricks = List.of();
  private NameOptions nameOptions = NameOptions.OFF;
  private AttributeOptions attributeOptions = AttributeOptions.OFF;
  private OptionalLong restartAtNanos = OptionalLong.empty();
  private boolean registersXattrs;
  private volatile Layer bottom;
  private volatile boolean closed;

  LayerStack(Layer distribute, LongSupplier nanoClock) {
    this.nanoClock = nanoClock;
    this.distribute = distribute;
    bottom = distribute;
    names = new NameLayer(this::callBottom, grants, nanoClock);
    attributes = new AttributeLayer(names, grants, nanoClock);
    data =
        new DataLayer(
            attributes, grants, nanoClock, InstantSource.system(), Thread::startVirtualThread);
    top = new GrantLayer(data, grants);
    expiry = Thread.ofVirtual().name("mortar-client caches").start(this::expire);
  }

  public Usage names() {
    return names.usage();
  }

  public Usage attributes() {
    return attributes.usage();
  }

  public Usage data() {
    return data.usage();
  }

  public long bufferedBytes() {
    return data.bufferedBytes();
  }

  @Override
  public Reply call(Call call) {
    return top.call(call);
  }

  @Override
  public void notice(Event event) {
    distribute.notice(event);
    grants.notice(event);
    switch (event) {
      case Event.BrickUp up -> connectionChanged(up.brick(), true);
      case Event.BrickDown down -> connectionChanged(down.brick(), false);
      default -> List.of(names, attributes, data).forEach(layer -> layer.notice(event));
    }
  }

  /** Flushes buffered writes. Their files report a failure when they are closed. */
  @Override
  public void close() {
    data.drain();
    closed = true;
    expiry.interrupt();
    restartCaches();
  }

  /** Distribute must have the new bricks already, or a reply could be cached that lacks one. */
  synchronized void configure(Blueprint blueprint, List<Subvolume> newBricks) {
    if (blueprint.equals(applied) && newBricks.equals(bricks)) {
      return;
    }
    Promises promises = Promises.of(blueprint.layersTopDown());
    if (applied != null
        && promises.interest().compareTo(Promises.of(applied.layersTopDown()).interest()) > 0) {
      restartAtNanos = OptionalLong.of(nanoClock.getAsLong() + SETTLING_TIME.toNanos());
    }
    applied = blueprint;
    bottom =
        blueprint
            .layer("features/utime")
            .<Layer>map(
                utime ->
                    new Utime(distribute, InstantSource.system(), !utime.flag("noatime", true)))
            .orElse(distribute);
    grants.purgedAfter(promises.purge());
    nameOptions =
        blueprint
            .layer("performance/nl-cache")
            .map(layer -> NameOptions.of(layer, promises))
            .orElse(NameOptions.OFF);
    attributeOptions =
        blueprint
            .layer("performance/md-cache")
            .map(layer -> AttributeOptions.of(layer, promises))
            .orElse(AttributeOptions.OFF);
    data.configure(
        closed
            ? DataOptions.OFF
            : DataOptions.of(
                blueprint
                    .layer("performance/io-cache")
                    .or(() -> blueprint.layer("performance/quick-read")),
                blueprint.layer("performance/write-behind")));
    bricks = newBricks;
    registersXattrs =
        promises.reportsChanges()
            && blueprint.layersTopDown().stream().noneMatch(Promises::areStatedBy);
    connected.forEach(this::registerXattrs);
    restartCaches();
  }

  /** Drops what was cached while a brick may not yet have been noting whom to tell of changes. */
  synchronized void settle() {
    if (restartAtNanos.isPresent() && nanoClock.getAsLong() - restartAtNanos.getAsLong() >= 0) {
      restartAtNanos = OptionalLong.empty();
      restartCaches();
    }
  }

  private Reply callBottom(Call call) {
    return closed ? Reply.error(Errno.ENOTCONN) : bottom.call(call);
  }

  private synchronized void connectionChanged(Subvolume brick, boolean up) {
    if (up) {
      connected.add(brick);
      registerXattrs(brick);
    } else {
      connected.remove(brick);
    }
    restartCaches();
  }

  /** Empties them. They stay off while a brick is away, since it could report no change. */
  private synchronized void restartCaches() {
    boolean informed = !closed && connected.containsAll(bricks);
    names.configure(informed ? nameOptions : NameOptions.OFF);
    attributes.configure(informed ? attributeOptions : AttributeOptions.OFF);
  }

  /** A stock brick reports only the xattrs that were registered; Mortar's then reports all. */
  private void registerXattrs(Subvolume brick) {
    if (registersXattrs) {
      Dict wanted = Dict.EMPTY.with(Keys.ACCESS_ACL, 0).with(Keys.LAYOUT, 0);
      for (String xattr : attributeOptions.xattrs()) {
        wanted = wanted.with(xattr, 0);
      }
      var _ = brick.send(Call.housekeeping(new Fop.Ipc(Fop.Ipc.REGISTER_XATTRS)).with(wanted));
    }
  }

  private void expire() {
    try {
      while (!closed) {
        Thread.sleep(EXPIRY_INTERVAL);
        settle();
        names.expire();
        attributes.expire();
        data.expire();
      }
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
    }
  }
}
