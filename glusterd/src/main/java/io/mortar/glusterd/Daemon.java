package io.mortar.glusterd;

import io.mortar.glusterd.adoption.ImportService;
import io.mortar.glusterd.backup.BackupService;
import io.mortar.glusterd.cluster.ClusterLog;
import io.mortar.glusterd.group.Group;
import io.mortar.glusterd.group.Membership;
import io.mortar.glusterd.group.Recovery;
import io.mortar.glusterd.group.Router;
import io.mortar.glusterd.heal.HealService;
import io.mortar.glusterd.holding.HoldingService;
import io.mortar.glusterd.holding.Watches;
import io.mortar.glusterd.monitor.Monitor;
import io.mortar.glusterd.namespace.Bricks;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.node.Pool;
import io.mortar.glusterd.rebalance.BrickRemoval;
import io.mortar.glusterd.rebalance.Migration;
import io.mortar.glusterd.rebalance.Runs;
import io.mortar.glusterd.rebalance.TaskService;
import io.mortar.glusterd.rest.Access;
import io.mortar.glusterd.rest.Connectors;
import io.mortar.glusterd.rest.Endpoints;
import io.mortar.glusterd.rest.HostedCommands;
import io.mortar.glusterd.rest.RestServer;
import io.mortar.glusterd.store.Database;
import io.mortar.glusterd.volume.OptionService;
import io.mortar.glusterd.volume.StatusService;
import io.mortar.glusterd.volume.VolumeService;
import io.mortar.protocol.Json;
import io.mortar.protocol.StateFiles;
import io.mortar.protocol.api.DaemonEndpoint;
import io.mortar.protocol.rpc.Transport;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running daemon. Its parts stop in the reverse of the order in which they started. */
final class Daemon implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Daemon.class);
  private static final int STICKY = 01000;

  private final Deque<AutoCloseable> parts = new ArrayDeque<>();

  private Daemon() {}

  /** Returns once it serves. The exception's message is one line for the administrator. */
  static Daemon start(Settings settings) throws IOException {
    var daemon = new Daemon();
    try {
      daemon.startParts(settings);
      return daemon;
    } catch (IOException | RuntimeException e) {
      daemon.close();
      throw e;
    }
  }

  private void startParts(Settings settings) throws IOException {
    StateFiles files = claim(settings.stateDirectory());
    String clusterToken = StateFiles.token(files.clusterToken());
    var access =
        new Access(StateFiles.token(files.apiToken()), StateFiles.token(files.monitorToken()));
    Database database = own(Database.open(files.root()));
    var log = new ClusterLog(database);
    EventLoopGroup loops = Transport.loops("network", 1);
    parts.push(() -> loops.shutdownGracefully(0, 1, TimeUnit.SECONDS));
    Group group = own(new Group(files, settings.group(), log, clusterToken));
    Agents agents = own(new Agents(files, log, clusterToken, loops));
    var dialler = new Bricks.Dialler(log, loops, clusterToken);
    Runs runs = own(new Runs(agents, dialler));
    var removal = new BrickRemoval(agents, dialler, runs);

    var tasks = new TaskService(agents, dialler, runs);
    var pool = new Pool(log, agents, loops, clusterToken);
    var backups = new BackupService(log, agents, pool, files, clusterToken);
    var endpoints =
        new Endpoints(
            new Endpoints.Services(
                agents,
                pool,
                new VolumeService(log, agents),
                new OptionService(log, agents),
                new StatusService(log, agents),
                new HoldingService(log, agents),
                new HealService(log, agents),
                new Watches(log, agents),
                tasks,
                removal,
                new Migration(agents, dialler),
                log.history(),
                backups,
                new Membership(group, log, agents, pool),
                new Recovery(group, log, agents, backups),
                new ImportService(log, agents),
                Monitor.of(files, database, log, agents, tasks, group::hasLeader)));
    var router = new Router(group, log, endpoints::answer);
    runs.start();
    agents.start();
    group.start(
        () -> {
          removal.takeOver();
          runs.takeOver();
          Thread.startVirtualThread(agents::converge);
        },
        router::relayed);
    RestServer server =
        own(
            RestServer.start(
                Connectors.of(files, settings.host(), settings.port()),
                access,
                endpoints,
                router,
                new HostedCommands(files)));
    StateFiles.replace(
        files.daemonEndpoint(),
        Json.write(
            new DaemonEndpoint(settings.host(), server.port(), ProcessHandle.current().pid())));
    parts.push(() -> Files.deleteIfExists(files.daemonEndpoint()));
    LOG.info("Serving on {}:{}", settings.host(), server.port());
  }

  private StateFiles claim(Path directory) throws IOException {
    var files = new StateFiles(directory);
    Optional<FileLock> lock;
    try {
      Files.createDirectories(directory);
      if (((int) Files.getAttribute(directory, "unix:mode") & STICKY) != 0) {
        throw new IOException("it is shared, and making it private would lock others out");
      }
      Files.setPosixFilePermissions(directory, PosixFilePermissions.fromString("rwx------"));
      lock = StateFiles.claim(files.daemonPid());
    } catch (IOException e) {
      throw new IOException(
          "Cannot use "
              + directory
              + " as the state directory ("
              + e.getMessage()
              + "). Name one that is writable, has room and is this user's alone.",
          e);
    }
    own(
        lock.orElseThrow(
                () ->
                    new IOException(
                        "Another daemon is already running on "
                            + directory
                            + ". Stop it with 'mortar down', or choose another state directory."))
            .channel());
    Files.deleteIfExists(files.daemonEndpoint());
    return files;
  }

  private <P extends AutoCloseable> P own(P part) {
    parts.push(part);
    return part;
  }

  @Override
  public void close() {
    while (!parts.isEmpty()) {
      try {
        parts.pop().close();
      } catch (Exception e) {
        LOG.warn("A part did not stop cleanly", e);
      }
    }
  }
}
