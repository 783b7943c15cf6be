package io.mortar.agent.simulation;

import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A mount, with a {@link Line} to each brick in each of its graphs, and an application for each
 * file.
 */
final class SimClient {
  final int number;
  final String name;
  final int place;
  final SimProcess process;
  final List<Application> applications = new ArrayList<>();

  boolean hasLostConnection;

  private final World world;
  private final List<List<Line>> oldGraphs = new ArrayList<>();
  private List<Line> graph;
  private boolean switching;

  SimClient(World world, int number, int place) {
    this.world = world;
    this.number = number;
    this.place = place;
    name = "c" + number;
    process = new SimProcess(world.scheduler, name);
    graph = connect(0);
  }

  void startApplications() {
    world.ledgers(place).forEach(file -> applications.add(new Application(world, this, file)));
  }

  int graph() {
    return graph.getFirst().graph;
  }

  /** Asks all bricks at once, as distribute does. Null if none shows the file's data. It blocks. */
  @Nullable Line lookUp(Ledger file) {
    List<Line> lines = graph;
    lines.forEach(line -> line.tried.join());
    List<CompletableFuture<Reply>> replies =
        lines.stream()
            .map(
                line ->
                    line.send(Credential.ROOT, new Fop.Lookup(file.name, file.file), Dict.EMPTY))
            .toList();
    Line home = null;
    for (int i = 0; i < lines.size(); i++) {
      if (replies.get(i).join().body() instanceof Body.Found found
          && !found.file().hasLinkFileMode()) {
        home = lines.get(i);
      }
    }
    return home;
  }

  /** Applications move their descriptors to the new graph when they are next free to. */
  void switchGraph() {
    if (switching) {
      return;
    }
    switching = true;
    process.start(
        () -> {
          List<Line> next = connect(graph() + 1);
          next.forEach(line -> line.tried.join());
          oldGraphs.add(graph);
          graph = next;
          switching = false;
          dropCaches();
          closeUnusedGraphs();
          wake();
        });
  }

  boolean isConnectedTo(String brick) {
    return Stream.concat(oldGraphs.stream(), Stream.of(graph))
        .flatMap(List::stream)
        .filter(line -> line.machine.name.equals(brick))
        .allMatch(Line::isConnected);
  }

  void closeUnusedGraphs() {
    for (List<Line> old : List.copyOf(oldGraphs)) {
      if (old.stream().noneMatch(Line::isUsed)) {
        oldGraphs.remove(old);
        old.forEach(Line::close);
      }
    }
  }

  void called(Callback callback) {
    applications.forEach(application -> application.called(callback));
  }

  void dropCaches() {
    applications.forEach(Application::dropCache);
  }

  void wake() {
    applications.forEach(Application::wake);
  }

  /** The bricks learn of it after {@code notice}. */
  void die(long notice) {
    world.scheduler.note(() -> name + " ends");
    process.kill();
    world.network.died(process, notice);
    world.clients.remove(this);
    world.ledgers.forEach(ledger -> ledger.claims.removeIf(claim -> claim.client == this));
  }

  private List<Line> connect(int graphNumber) {
    return world.place(place).stream()
        .map(machine -> new Line(world, this, graphNumber, machine))
        .toList();
  }

  @Override
  public String toString() {
    return name;
  }
}
