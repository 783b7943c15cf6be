package io.mortar.agent.brick;

import io.mortar.agent.heal.Healer;
import io.mortar.agent.index.Index;
import io.mortar.agent.index.IndexLayer;
import io.mortar.agent.migration.Membership;
import io.mortar.agent.migration.MigrationLayer;
import io.mortar.agent.move.MoveDirectory;
import io.mortar.agent.move.MoveParts;
import io.mortar.agent.move.Mover;
import io.mortar.agent.move.PeerEndpoint;
import io.mortar.agent.peer.Peer;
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
import io.mortar.protocol.volfile.Volfile;
import io.netty.channel.EventLoopGroup;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.Executors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running brick. Its methods are for other threads than its own, and block. */
public final class Brick implements Membership, AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Brick.class);

  /** What all bricks of an agent share. */
  public record Site(
      String host, String token, Path stateRoot, EventLoopGroup loops, EventLog events) {
    /** Where a brick's journal and move log are. */
    public Path stateOf(UUID volumeId, String subvolume) {
      return stateRoot.resolve(volumeId + "." + subvolume);
    }

    public void deleteStateExcept(Set<Path> kept) {
      if (!Files.isDirectory(stateRoot)) {
        return;
      }
      try (Stream<Path> bricks = Files.list(stateRoot)) {
        for (Path state : bricks.filter(path -> !kept.contains(path)).toList()) {
          try (Stream<Path> files = Files.walk(state)) {
            for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
              Files.delete(file);
            }
          }
        }
      } catch (IOException e) {
        LOG.warn("Cannot delete a former brick's journal: {}", e.toString());
      }
    }
  }

  private final PosixLayer posix;
  private final LiveContext context;
  private final MoveParts parts;
  private final BrickIdentity identity;
  private final Mover mover;
  private final Recovery recovery;
  private final Admission admission;
  private final List<String> layerTypes;
  private final HealerLife heal;
  private final ParsedVolfile ownVolfile;

  private volatile DesiredState.Volume volume;
  private volatile DesiredState.Brick spec;
  private volatile List<Peer> setPeers = List.of();
  private volatile boolean takesFiles;
  private @Nullable Listener listener;

  private Brick(
      Site site,
      DesiredState.Volume volume,
      DesiredState.Brick spec,
      ParsedVolfile ownVolfile,
      PosixLayer posix)
      throws IOException {
    adopt(volume, spec);
    this.posix = posix;
    this.ownVolfile = ownVolfile;
    layerTypes = types(spec);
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
    parts = context.parts(this);
    identity = new BrickIdentity(volume.id(), spec.path(), site.token());

    var dialer = PeerDialer.overTcp(threads.loop(), identity);
    mover =
        new Mover(
            parts,
            dialer,
            new MoveDirectory(state.resolve("moves")),
            Executors.newCachedThreadPool(new DefaultThreadFactory("move", true)));
    recovery = new Recovery(parts, mover, context::setGrace);
    heal = new HealerLife(parts, dialer, recovery::endGrace);
    admission = new Admission(threads, posix.disk(), posix.inspector()::attributes);
    var catalog = new LayerCatalog(parts, posix, dialer, () -> setPeers);
    parts.stack().push(posix);
    volfile().translators().stream()
        .skip(1)
        .forEach(
            translator ->
                parts.stack().push(catalog.create(translator, parts.stack().layers().getFirst())));
  }

  /** Returns once the brick has its earlier state back and listens. */
  public static Brick start(Site site, DesiredState.Volume volume, DesiredState.Brick spec)
      throws IOException {
    var volfile = new ParsedVolfile();
    PosixLayer posix = PosixLayer.open(volfile.of(spec.volfile()).translators().getFirst());
    Brick brick = null;
    try {
      brick = new Brick(site, volume, spec, volfile, posix);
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
    return spec.path();
  }

  public MoveParts parts() {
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

  @Override
  public String self() {
    return spec.subvolume();
  }

  @Override
  public Optional<Peer> peer(String subvolume) {
    return volume.bricks().stream()
        .filter(brick -> brick.subvolume().equals(subvolume))
        .findFirst()
        .map(Peer::of);
  }

  @Override
  public List<Peer> setOf(String subvolume) {
    return volume.setOf(subvolume).stream()
        .filter(brick -> !brick.switchedOff())
        .map(Peer::of)
        .toList();
  }

  @Override
  public DesiredState.Pace pace() {
    return volume.pace();
  }

  @Override
  public boolean takesFiles() {
    return takesFiles;
  }

  /** Whether it can take this configuration without a restart. */
  public boolean canBecome(DesiredState.Brick next) {
    return next.port() == spec.port()
        && next.path().equals(spec.path())
        && types(next).equals(layerTypes);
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

  public void reconfigure(DesiredState.Volume nextVolume, DesiredState.Brick next) {
    String options = optionSource();
    List<String> fenced = volume.fencedClients();
    adopt(nextVolume, next);
    if (!options.equals(optionSource()) || !fenced.equals(volume.fencedClients())) {
      parts
          .threads()
          .run(
              () -> {
                configure();
                parts.sessions().fence(volume.fencedClients());
              });
      heal.reviewRoot(spec);
    }
    heal.follow(spec, set(), volfile());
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
                !parts.stack().layer(MigrationLayer.class).forwarding().holdsAny()
                    && context.descriptors().files().stream()
                        .flatMap(file -> context.descriptors().on(file).stream())
                        .allMatch(Descriptor::directory));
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

  private void adopt(DesiredState.Volume nextVolume, DesiredState.Brick next) {
    volume = nextVolume;
    spec = next;
    setPeers = set().stream().map(Peer::of).toList();
    takesFiles = peer(self()).isPresent() && !volume.sealedBricks().contains(self());
  }

  private void serve(String host) throws IOException {
    BrickThreads threads = parts.threads();

    threads.run(this::configure);
    heal.reviewRoot(spec);
    Runnable finishMoves = recovery.run(volume.fencedClients());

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
            spec.port(),
            identity.token(),
            admission::tlsHandler,
            channel -> new BrickHandler(channel, services));
    finishMoves.run();
    heal.follow(spec, set(), volfile());
    LOG.info("Brick {} serves on port {}", name(), spec.port());
  }

  /** A removed brick keeps its last volfile while it relays, but must follow the access options. */
  private String optionSource() {
    return (peer(self()).isPresent() ? spec : volume.bricks().getFirst()).volfile();
  }

  private List<DesiredState.Brick> set() {
    return volume.setOf(self());
  }

  private Volfile volfile() {
    return ownVolfile.of(spec.volfile());
  }

  private void configure() {
    Volfile source = ownVolfile.of(optionSource());
    Iterator<Translator> translators =
        volfile().translators().reversed().stream()
            .map(own -> source.ofType(own.type()).stream().findFirst().orElse(own))
            .iterator();
    admission.configure(source.top());
    parts.stack().layers().forEach(layer -> layer.configure(translators.next()));
    if (listener != null) {
      listener.handlers(BrickHandler.class).forEach(BrickHandler::reconfigure);
    }
  }

  private List<String> types(DesiredState.Brick brick) {
    return ownVolfile.of(brick.volfile()).translators().stream().map(Translator::type).toList();
  }
}
