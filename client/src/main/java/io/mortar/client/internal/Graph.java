package io.mortar.client.internal;

import io.mortar.client.internal.distribute.Children;
import io.mortar.client.internal.distribute.Distribute;
import io.mortar.client.internal.link.BrickLink;
import io.mortar.client.internal.link.Endpoint;
import io.mortar.client.internal.link.VolfileWatch;
import io.mortar.client.internal.recovery.Lost;
import io.mortar.client.internal.recovery.Recovery;
import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Event;
import io.mortar.client.internal.stack.Layer;
import io.mortar.client.internal.stack.Link;
import io.mortar.client.internal.stack.RoundTrips;
import io.mortar.client.internal.stack.Subvolume;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.LeaseType;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Transport;
import io.mortar.protocol.volfile.Translator;
import io.mortar.protocol.volfile.Volfile;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** The layers that the volfile describes, kept in step with it. Connections outlast a change. */
public final class Graph implements Layer, AutoCloseable {
  private final Endpoint endpoint;
  private final Consumer<Event> listener;
  private final VolfileWatch watch;
  private final Distribute distribute = new Distribute();
  private final Set<BrickLink> links = ConcurrentHashMap.newKeySet();
  private final ReplicaSets sets = new ReplicaSets();
  private final Recovery recovery;
  private final LayerStack layers;
  private volatile boolean closed;
  private int generation;

  private Graph(
      String host, int port, String volume, Consumer<Event> listener, Consumer<Lost> losses) {
    this.listener = listener;
    recovery = new Recovery(distribute, this::notice, losses);
    layers = new LayerStack(recovery, System::nanoTime);
    endpoint =
        new Endpoint(
            Transport.loops("mortar-client", 1),
            UUID.randomUUID().toString(),
            this::notice,
            new RoundTrips());
    watch =
        new VolfileWatch(
            endpoint,
            host,
            port,
            volume,
            text -> apply(Blueprint.of(Endpoint.checkCertificates(Volfile.parse(text)))));
  }

  /** The listener hears of each event after the layers, and must not wait. */
  public static Graph connect(
      String host, int port, String volume, Consumer<Event> listener, Consumer<Lost> losses)
      throws IOException {
    var graph = new Graph(host, port, volume, listener, losses);
    graph.recovery.start();
    try {
      graph.watch.start();
      return graph;
    } catch (IOException e) {
      graph.close();
      throw e;
    }
  }

  public LayerStack layers() {
    return layers;
  }

  public String clientId() {
    return endpoint.context();
  }

  @Override
  public Reply call(Call call) {
    return layers.call(call);
  }

  @Override
  public void notice(Event event) {
    sets.notice(event);
    layers.notice(event);
    listener.accept(event);
    if (event instanceof Event.BrickUp || event instanceof Event.BrickDown) {
      countWitnesses();
    }
  }

  public Map<String, Long> roundTrips() {
    return endpoint.roundTrips().byFop();
  }

  /** Closes without sending anything more, and reports all locks and leases as lost. */
  public void abort() {
    recovery.close();
    close();
    recovery.loseAll();
  }

  @Override
  public void close() {
    layers.close();
    recovery.close();
    closed = true;
    watch.close();
    sets.close();
    links.forEach(BrickLink::close);
    endpoint.loops().shutdownGracefully(0, 1, TimeUnit.SECONDS).awaitUninterruptibly();
  }

  private void apply(Blueprint blueprint) {
    List<List<Link>> bricks =
        blueprint.children().stream()
            .map(child -> child.bricks().stream().<Link>map(this::link).toList())
            .toList();
    List<Subvolume> children = new ArrayList<>();
    for (Blueprint.Child child : blueprint.children()) {
      List<Link> own = bricks.get(children.size());
      children.add(
          child.replicate() == null ? own.getFirst() : sets.configure(child.replicate(), own));
    }
    List<Subvolume> wanted = bricks.stream().<Subvolume>flatMap(List::stream).toList();
    generation++;
    List<BrickLink> former = links.stream().filter(link -> !wanted.contains(link)).toList();
    for (Gfid directory :
        distribute.reconfigure(new Children(children, blueprint.decommissioned()))) {
      notice(
          new Event.Recalled(
              new Callback.Recall(directory, LeaseType.NONE, Gfid.NONE, Dict.EMPTY)));
    }
    layers.configure(blueprint, wanted);
    former.forEach(BrickLink::retire);
    distribute.leaveFormerChildren();
    sets.closeAllBut(children);
    countWitnesses();
    former.forEach(BrickLink::close);
    former.forEach(links::remove);
    if (closed) {
      links.forEach(BrickLink::close);
    }
  }

  private synchronized void countWitnesses() {
    listener.accept(new Event.Witnesses(sets.witnesses()));
  }

  private BrickLink link(Translator brick) {
    for (BrickLink link : links) {
      if (link.name().equals(brick.name()) && link.reconfigure(brick)) {
        return link;
      }
    }
    var link = new BrickLink(endpoint, brick, generation);
    links.add(link);
    link.start();
    return link;
  }
}
