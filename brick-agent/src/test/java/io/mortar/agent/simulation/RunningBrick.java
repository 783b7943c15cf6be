package io.mortar.agent.simulation;

import io.mortar.agent.brick.PeerEndpoint;
import io.mortar.agent.brick.Recovery;
import io.mortar.agent.lease.LeasesLayer;
import io.mortar.agent.lock.LocksLayer;
import io.mortar.agent.migration.MigrationLayer;
import io.mortar.agent.move.Mover;
import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.peer.Peer;
import io.mortar.agent.server.Admission;
import io.mortar.agent.server.BrickHandler;
import io.mortar.agent.server.BrickIdentity;
import io.mortar.agent.server.ServerLayer;
import io.mortar.agent.server.Sessions;
import io.mortar.agent.stack.BrickThreads;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Layer;
import io.mortar.agent.stack.LayerStack;
import io.mortar.agent.threads.IoThreadsLayer;
import io.mortar.agent.upcall.UpcallLayer;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.handshake.ClientUid;
import io.mortar.protocol.handshake.Handshake;
import io.mortar.protocol.rpc.RecordDecoder;
import io.mortar.protocol.rpc.RpcClient;
import io.mortar.protocol.volfile.Translator;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * One life of a brick: the product's layers, sessions, journal and mover, put together as {@code
 * Brick} does.
 */
final class RunningBrick {
  private static final String TOKEN = "token";
  private static final Dict TRUSTED = Dict.EMPTY.with(Handshake.TOKEN, TOKEN);

  final SimProcess process;
  final BrickParts parts;
  final Mover mover;

  /** Fails when the process dies. */
  final CompletableFuture<Void> life = new CompletableFuture<>();

  private final World world;
  private final Machine machine;
  private final SimContext context;
  private final BrickHandler.Services services;
  private boolean listening;
  private int dials;

  RunningBrick(World world, Machine machine) {
    this.world = world;
    this.machine = machine;
    process = new SimProcess(world.scheduler, machine.name);
    var threads = new BrickThreads(process.loop, new SimPool(this::onDisk));
    context =
        new SimContext(
            world.scheduler, process, threads, machine.journal, world.setting.holdSeconds() > 0);
    LayerStack stack = context.stack;
    var sessions = new Sessions(context, stack, context.journal);
    parts =
        new BrickParts(context, threads, stack, sessions, context.journal, machine.disk, machine);
    mover = new Mover(parts, this::dial, machine.moveFiles, new SimPool(process::start));

    stack.push(new SimStorage(machine, machine.disk));
    push(below -> new IoThreadsLayer(below, threads));
    push(below -> new LocksLayer(below, context));
    push(below -> new LeasesLayer(below, context));
    push(below -> new UpcallLayer(below, context));
    push(below -> new MigrationLayer(below, context, stack, sessions, this::dial, machine));
    push(below -> new ServerLayer(below, context, sessions));

    services =
        new BrickHandler.Services(
            new BrickIdentity(new UUID(0, 0), machine.peer().path(), TOKEN),
            context,
            stack,
            sessions,
            new Admission(threads, machine.disk, _ -> Iatt.NONE),
            carrier -> new PeerEndpoint(parts, mover.arrivals(), carrier));
    process.start(this::recover);
  }

  boolean isListening() {
    return listening;
  }

  void accept(SimChannel channel) {
    channel.pipeline().addLast(new RecordDecoder(), new BrickHandler(channel, services));
    process.loop.register(channel);
  }

  /** Runs a request of the daemon, which may block. Fails if the brick dies first. */
  <T> CompletableFuture<T> ask(Supplier<T> request) {
    var answer = new CompletableFuture<T>();
    life.whenComplete((_, death) -> answer.completeExceptionally(death));
    process.after(
        world.network.latency(),
        () ->
            process.start(
                () -> {
                  T value = request.get();
                  if (process.isAlive()) {
                    answer.complete(value);
                  }
                }));
    return answer;
  }

  <L extends Layer> L layer(Class<L> type) {
    return parts.stack().layer(type);
  }

  private void push(Function<Handler, Layer> layer) {
    context.stack.push(layer.apply(context.stack.layers().getFirst()));
  }

  private void recover() {
    Translator options = machine.options();
    context.stack.layers().forEach(layer -> layer.configure(options));
    try {
      Runnable finishMoves =
          new Recovery(parts, mover, context::setGrace).run(List.copyOf(world.fenced));
      listening = true;
      world.scheduler.note(() -> "serves");
      finishMoves.run();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void onDisk(Runnable task) {
    process.after(machine.diskDelay(), task);
  }

  private CompletableFuture<RpcClient> dial(Peer peer, Consumer<Callback> callbacks) {
    var uid =
        new ClientUid(
            machine.name + "_" + world.scheduler.now() + "_" + ++dials,
            0,
            1,
            machine.name,
            peer.subvolume(),
            0);
    return world.network.attach(process, world.machine(peer.subvolume()), uid, TRUSTED, callbacks);
  }
}
