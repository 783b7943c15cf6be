package io.mortar.agent.brick;

import io.mortar.agent.heal.Healer;
import io.mortar.agent.index.Index;
import io.mortar.agent.index.IndexLayer;
import io.mortar.agent.move.MoveDirectory;
import io.mortar.agent.move.Mover;
import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.peer.PeerDialer;
import io.mortar.agent.posix.Inspector;
import io.mortar.agent.posix.PosixLayer;
import io.mortar.agent.rpc.Listener;
import io.mortar.agent.server.Admission;
import io.mortar.agent.server.BrickHandler;
import io.mortar.agent.server.BrickIdentity;
import io.mortar.agent.stack.BrickThreads;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.Layer;
import io.mortar.agent.stack.Session;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.volfile.Translator;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running brick. Its methods are for other threads than its own, and block. */
public final class Brick implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Brick.class);

  private final PosixLayer posix;
  private final LiveContext context;
  private final BrickParts parts;
  private final BrickIdentity identity;
  private final Mover mover;
  private final Recovery recovery;
  private final Admission admission;

  private final HealerLife heal;
  private final Assignment assignment;
  private @Nullable Listener listener;

  /** The volfile that all layers have their options from; null after a failure to set them. */
  private @Nullable String optionsInEffect;

  private Brick(Site site, Assignment assignment, PosixLayer posix) throws IOException {
    this.assignment = assignment;
    this.posix = posix;
    DesiredState.Volume volume = assignment.volume();
    DesiredState.Brick spec = assignment.spec();
    Path state = site.stateOf(volume.id(), spec.subvolume());
    var threads = new BrickThreads(spec.subvolume(), site.loops().next());
    context =
        new LiveContext(
            spec.host() + ":" + spec.path(),
            volume.id(),
            threads,
            posix.disk(),
            site.events(),
            state.resolve("journal"));
    parts = context.parts(assignment);
    identity = new BrickIdentity(volume.id(), spec.path(), site.token());

    var dialer = PeerDialer.overTcp(threads.loop(), identity);
    mover =
        new Mover(
            parts,
            dialer,
            new MoveDirectory(state.resolve("moves")),
            Executors.newCachedThreadPool(new DefaultThreadFactory("move", true)));
    recovery = new Recovery(parts, mover, context::setGrace);
    heal = new HealerLife(assignment, parts, dialer, recovery::endGrace);
    admission = new Admission(threads, posix.disk(), posix.inspector()::attributes);
    var catalog = new LayerCatalog(parts, posix, dialer, assignment::setPeers);
    parts.stack().push(posix);
    assignment.volfile().translators().stream()
        .skip(1)
        .forEach(
            translator ->
                parts.stack().push(catalog.create(translator, parts.stack().layers().getFirst())));
  }

  /** Returns once the brick has its earlier state back and listens. */
  public static Brick start(Site site, DesiredState.Volume volume, DesiredState.Brick spec)
      throws IOException {
    var assignment = new Assignment(volume, spec);
    PosixLayer posix = PosixLayer.open(assignment.volfile().translators().getFirst());
    Brick brick = null;
    try {
      brick = new Brick(site, assignment, posix);
      brick.serve(site.host());
      return brick;
    } catch (IOException | RuntimeException e) {
      if (brick == null) {
        posix.close();
      } else {
        brick.close();
      }
      throw e;
    }
  }

  public String name() {
    return context.name();
  }

  public String path() {
    return assignment.spec().path();
  }

  public String subvolume() {
    return assignment.self();
  }

  public BrickParts parts() {
    return parts;
  }

  public Inspector inspector() {
    return posix.inspector();
  }

  public Index index() {
    return parts.stack().layer(IndexLayer.class);
  }

  /** Empty without replicas. */
  public Optional<Healer> healer() {
    return heal.healer();
  }

  public Mover mover() {
    return mover;
  }

  /** Whether it can take this configuration without a restart. */
  public boolean canBecome(DesiredState.Brick next) {
    return assignment.canBecome(next);
  }

  /** Shuts out the daemons of earlier terms, which frees their locks. */
  public void obey(long term) {
    if (admission.obey(term) && listener != null) {
      Listener connections = listener;
      parts
          .threads()
          .run(() -> connections.handlers(BrickHandler.class).forEach(BrickHandler::dropIfDeposed));
    }
  }

  /** If it throws, some options may be in effect and others not; the next call sets them all. */
  public void reconfigure(DesiredState.Volume nextVolume, DesiredState.Brick next) {
    List<String> fenced = assignment.volume().fencedClients();
    assignment.adopt(nextVolume, next);
    try {
      if (!assignment.optionSource().equals(optionsInEffect)
          || !fenced.equals(nextVolume.fencedClients())) {
        optionsInEffect = null;
        parts
            .threads()
            .run(
                () -> {
                  parts.sessions().fence(nextVolume.fencedClients());
                  configure();
                });
        heal.reviewRoot();
        optionsInEffect = assignment.optionSource();
      }
    } finally {
      // Whatever became of the options, a heal must not go on with a replaced brick.
      heal.follow();
    }
  }

  public List<String> warnings() {
    return parts
        .threads()
        .call(
            () ->
                Stream.of(
                        parts.stack().layers().stream().flatMap(layer -> layer.warnings().stream()),
                        parts.journal().problem().stream(),
                        mover.warnings().stream(),
                        admission.problem().stream(),
                        Stream.of(
                                "It is recovering from a machine crash, and grants only reclaimed"
                                    + " locks and leases until server.grace-timeout is over.")
                            .filter(_ -> context.inGrace()))
                    .flatMap(warnings -> warnings)
                    .toList());
  }

  public boolean hasNoClients() {
    return parts
        .threads()
        .call(
            () ->
                context.clients().all().stream()
                    .allMatch(
                        client ->
                            !client.isAway()
                                && client.sessions().stream().allMatch(Session::isTrusted)));
  }

  /** Whether no client has a file open here, or depends on this brick to reach one. */
  public boolean isUnneeded() {
    return parts
        .threads()
        .call(
            () ->
                !parts.migration().forwarding().holdsAny()
                    && context.descriptors().all().allMatch(Descriptor::directory));
  }

  /** To its clients this is the same as a crash: their state stays in the journal. */
  @Override
  public void close() {
    heal.close();
    // In one turn, so that nothing is granted unrecorded, and no other brick hears that clients
    // left.
    parts
        .threads()
        .run(
            () -> {
              context.stop();
              parts.journal().stop();
              parts.threads().refuseDiskWork();
              parts.stack().layers().stream()
                  .filter(layer -> !layer.equals(posix))
                  .forEach(Layer::close);
              if (listener != null) {
                listener.abort();
              }
            });
    mover.close();
    if (listener != null) {
      listener.close();
    }
    if (parts.threads().awaitDisk()) {
      posix.close();
    }
    parts.journal().seal();
  }

  private void serve(String host) throws IOException {
    BrickThreads threads = parts.threads();
    int port = assignment.spec().port();

    threads.run(this::configure);
    heal.reviewRoot();
    optionsInEffect = assignment.optionSource();
    Runnable finishMoves = recovery.run(assignment.volume().fencedClients());

    var services =
        new BrickHandler.Services(
            identity,
            context,
            parts.stack(),
            parts.sessions(),
            admission,
            carrier -> new PeerEndpoint(parts, mover.arrivals(), carrier));
    listener =
        new Listener(
            threads.loop(),
            host,
            port,
            identity.token(),
            admission::tlsHandler,
            channel -> new BrickHandler(channel, services));
    finishMoves.run();
    heal.follow();
    LOG.info("Brick {} serves on port {}", name(), port);
  }

  private void configure() {
    List<Translator> options = assignment.options();
    admission.configure(options.getFirst());
    Iterator<Translator> translators = options.iterator();
    parts.stack().layers().forEach(layer -> layer.configure(translators.next()));
    if (listener != null) {
      listener.handlers(BrickHandler.class).forEach(BrickHandler::reconfigure);
    }
  }
}
