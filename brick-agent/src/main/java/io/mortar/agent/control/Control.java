package io.mortar.agent.control;

import io.mortar.agent.brick.Brick;
import io.mortar.agent.move.ListingPause;
import io.mortar.agent.node.Claims;
import io.mortar.agent.node.Node;
import io.mortar.agent.peer.Peer;
import io.mortar.agent.posix.BrickDirectories;
import io.mortar.agent.volfile.VolfileHandler;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.agent.AgentRefusal;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.agent.ControlWire;
import io.mortar.protocol.agent.DesiredState;
import io.mortar.protocol.xdr.XdrReader;
import io.mortar.protocol.xdr.XdrWriter;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Carries out the daemon's requests, each on a thread of its own. */
public final class Control implements VolfileHandler.ControlService {
  private static final Logger LOG = LoggerFactory.getLogger(Control.class);

  private final Node node;
  private final Claims claims;
  private final String token;
  private final Path dumpDirectory;
  private final ExecutorService workers =
      Executors.newCachedThreadPool(new DefaultThreadFactory("request", true));
  private final Measurements measurements = new Measurements(workers);

  public Control(Node node, Claims claims, String token, Path dumpDirectory) {
    this.node = node;
    this.claims = claims;
    this.token = token;
    this.dumpDirectory = dumpDirectory;
  }

  @Override
  public CompletableFuture<Consumer<XdrWriter>> serve(XdrReader in) {
    try {
      ControlWire.Received received = ControlWire.readRequest(in, token);
      TermRules.check(received, node.applied());
      return CompletableFuture.supplyAsync(() -> respond(received.request()), workers);
    } catch (AgentRefusal refusal) {
      return CompletableFuture.completedFuture(refuse(refusal));
    }
  }

  private Consumer<XdrWriter> respond(AgentRequest<?> request) {
    try {
      Object answer = answer(request);
      return out -> ControlWire.writeAnswer(answer, out);
    } catch (AgentRefusal refusal) {
      return refuse(refusal);
    } catch (IOException | InterruptedException | RuntimeException e) {
      LOG.error("The request {} failed", request.getClass().getSimpleName(), e);
      return refuse(
          new AgentRefusal("The agent failed (" + Bytes.utf8(e.toString()) + "). See its log."));
    }
  }

  private Object answer(AgentRequest<?> request) throws IOException, InterruptedException {
    return switch (request) {
      case AgentRequest.Status _ -> node.status();
      case AgentRequest.Served _ -> node.applied();
      case AgentRequest.Apply apply -> {
        node.apply(apply.state());
        yield node.status();
      }
      case AgentRequest.Claim claim -> node.betweenChanges(() -> claims.claim(claim));
      case AgentRequest.Reclaim reclaim -> {
        BrickDirectories.reclaim(reclaim.volumeId(), reclaim.path(), reclaim.force());
        yield new AgentRequest.Count(1);
      }
      case AgentRequest.Blame blame -> Blames.record(node, blame);
      case AgentRequest.ListBlames list ->
          Blames.list(volume(list.volume()).brick(list.subvolume()), list.accused());
      case AgentRequest.Inspect inspect -> claims.inspect(inspect);
      case AgentRequest.Unclaim unclaim -> {
        BrickDirectories.unclaim(unclaim.volumeId(), unclaim.paths());
        yield new AgentRequest.Count(unclaim.paths().size());
      }
      case AgentRequest.Move move ->
          new AgentRequest.Moved(sourceOf(move).mover().move(targetOf(move), move).join());
      case AgentRequest.MoveReplica step ->
          sourceOf(step.order()).mover().moveReplica(targetOf(step.order()), step);
      case AgentRequest.CountUnsettledMoves count ->
          new AgentRequest.Count(
              volume(count.volume()).brick(count.subvolume()).mover().unsettledMoves());
      case AgentRequest.PauseListings pause -> {
        ListingPause.untilNewGraphs(volume(pause.volume()).brick(pause.subvolume()).parts());
        yield node.status();
      }
      case AgentRequest.ListUnlinked list ->
          new AgentRequest.Unlinked(
              volume(list.volume()).brick(list.subvolume()).parts().disk().unlinked());
      case AgentRequest.ListAncestors list ->
          AncestorSearch.of(
              volume(list.volume()).brick(list.subvolume()).parts().disk(), list.files());
      case AgentRequest.ListLocks list ->
          volume(list.volume()).locks(list.path(), list.after(), list.limit());
      case AgentRequest.ClearLocks clear ->
          volume(clear.volume()).clearLocks(clear.path(), clear.filter());
      case AgentRequest.ListLeases list ->
          volume(list.volume()).leases(list.path(), list.after(), list.limit());
      case AgentRequest.EndLeases end ->
          volume(end.volume()).endLeases(end.path(), end.client(), end.revoke());
      case AgentRequest.ListClients list -> volume(list.volume()).clients();
      case AgentRequest.Evict evict -> volume(evict.volume()).evict(evict.client());
      case AgentRequest.Watch watch ->
          volume(watch.volume())
              .withPaths(
                  node.events()
                      .await(node.volume(watch.volume()).id(), watch.cursor(), watch.waitMillis()));
      case AgentRequest.ListHeals list -> volume(list.volume()).backlogs();
      case AgentRequest.LaunchHeal launch -> volume(launch.volume()).launchHeal(launch.full());
      case AgentRequest.Settle settle ->
          volume(settle.volume())
              .brick(settle.subvolume())
              .healer()
              .orElseThrow(() -> new AgentRefusal("The brick has no replicas yet. Try again."))
              .resolve(settle);
      case AgentRequest.Measure measure ->
          measurements.measure(node.bricks(Set.copyOf(measure.subvolumes())));
      case AgentRequest.Profile profile ->
          Measurements.profile(node.bricks(Set.copyOf(profile.subvolumes())), profile.then());
      case AgentRequest.Statedump dump ->
          Statedump.write(
              node.volume(dump.volume()), node.bricks(node.volume(dump.volume())), dumpDirectory);
    };
  }

  private Brick sourceOf(AgentRequest.Move order) {
    return volume(order.volume()).brick(order.source());
  }

  private Peer targetOf(AgentRequest.Move order) {
    Peer target =
        sourceOf(order)
            .parts()
            .volume()
            .peer(order.target())
            .filter(_ -> !order.target().equals(order.source()))
            .orElseThrow(
                () ->
                    new AgentRefusal(
                        Bytes.utf8(order.target()) + " is not another brick of the volume."));
    if (order.files().size() > AgentRequest.Move.FILES_MAX) {
      throw new AgentRefusal("One order moves at most " + AgentRequest.Move.FILES_MAX + " files.");
    }
    return target;
  }

  private VolumeAdmin volume(String name) {
    DesiredState.Volume volume = node.volume(name);
    return new VolumeAdmin(volume, node.bricks(volume));
  }

  private static Consumer<XdrWriter> refuse(AgentRefusal refusal) {
    return out -> ControlWire.writeRefusal(String.valueOf(refusal.getMessage()), out);
  }
}
