package io.mortar.glusterd.rest;

import io.javalin.http.Context;
import io.mortar.glusterd.adoption.ImportService;
import io.mortar.glusterd.backup.BackupService;
import io.mortar.glusterd.cluster.Actor;
import io.mortar.glusterd.cluster.HistoryTable;
import io.mortar.glusterd.group.Membership;
import io.mortar.glusterd.group.Recovery;
import io.mortar.glusterd.group.Router;
import io.mortar.glusterd.heal.HealService;
import io.mortar.glusterd.holding.HoldingService;
import io.mortar.glusterd.holding.Watches;
import io.mortar.glusterd.monitor.Metrics;
import io.mortar.glusterd.monitor.Monitor;
import io.mortar.glusterd.monitor.Profiles;
import io.mortar.glusterd.node.Agents;
import io.mortar.glusterd.node.Pool;
import io.mortar.glusterd.option.Catalogue;
import io.mortar.glusterd.rebalance.BrickRemoval;
import io.mortar.glusterd.rebalance.Migration;
import io.mortar.glusterd.rebalance.TaskService;
import io.mortar.glusterd.refusal.Refusal;
import io.mortar.glusterd.volume.OptionService;
import io.mortar.glusterd.volume.StatusService;
import io.mortar.glusterd.volume.VolumeService;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Json;
import io.mortar.protocol.agent.BrickProfile;
import io.mortar.protocol.api.Route;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.TaskRoutes;
import io.mortar.protocol.api.WatchLine;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.group.Relayed;
import java.io.IOException;
import java.io.OutputStream;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Which service answers which route. */
public final class Endpoints {
  private static final Logger LOG = LoggerFactory.getLogger(Endpoints.class);

  private record Operation(Route<?, ?> route, BiFunction<String, Bytes, Object> service) {}

  private final Map<String, Operation> operations = new HashMap<>();
  private final Metrics metrics;
  private final Watches watches;

  /** The services that answer. */
  public record Services(
      Agents agents,
      Pool pool,
      VolumeService volumes,
      OptionService options,
      StatusService statuses,
      HoldingService holdings,
      HealService heals,
      Watches watches,
      TaskService tasks,
      BrickRemoval removal,
      Migration migration,
      HistoryTable history,
      BackupService backups,
      Membership daemons,
      Recovery recovery,
      ImportService imports,
      Monitor monitor) {}

  public Endpoints(Services services) {
    Agents agents = services.agents();
    metrics = services.monitor().metrics();
    watches = services.watches();
    serveMonitoring(services.monitor());
    serveDaemons(services.daemons());
    global(Routes.RECOVER_DAEMON, _ -> services.recovery().recover());
    global(Routes.NODES, _ -> agents.describe());
    global(Routes.PROBE_NODE, services.pool()::probe);
    global(Routes.DETACH_NODE, services.pool()::detach);
    global(Routes.HISTORY, services.history()::page);
    global(Routes.BACKUP, _ -> services.backups().take());
    global(Routes.RESTORE, services.backups()::restore);
    global(Routes.IMPORT, services.imports()::adopt);
    serveVolumes(services.volumes());
    serveOptions(services.options());
    serveHoldings(services.holdings());
    on(Routes.HEAL_INFO, (name, _) -> services.heals().info(name));
    on(Routes.LAUNCH_HEAL, services.heals()::launch);
    on(Routes.RESOLVE_SPLIT_BRAIN, services.heals()::resolve);
    serveTasks(Routes.REBALANCE, false, services.tasks());
    serveTasks(Routes.REMOVE_BRICK, true, services.tasks());
    on(
        Routes.VOLUME_STATUS,
        (name, _) -> services.statuses().status(name, services.tasks().statuses(name)));
    on(Routes.REMAINING_FILES, services.removal()::remaining);
    on(
        Routes.COMMIT_REMOVE_BRICK,
        (name, request) ->
            services
                .volumes()
                .removeReplicas(name, request)
                .orElseGet(() -> services.removal().commit(name, request)));
    on(Routes.MIGRATE, services.migration()::migrate);
  }

  /** Carries a call out in this daemon. */
  public Relayed.Answer answer(Relayed.Request request) {
    try {
      Operation operation = operations.get(request.route());
      if (operation == null) {
        throw Refusal.notFound(
            "NO_SUCH_ROUTE",
            "The leader does not serve " + Refusal.excerpt(request.route()) + ".",
            "Upgrade it.");
      }
      Object answer =
          Actor.as(
              request.caller(), () -> operation.service().apply(request.volume(), request.json()));
      return new Relayed.Answer(200, Bytes.wrap(Json.write(answer)), false);
    } catch (RuntimeException e) {
      return Router.refusal(refusalFor(request.route(), e));
    }
  }

  static Refusal refusalFor(String call, Exception failure) {
    return switch (failure) {
      case Refusal refusal -> refusal;
      case FopException e ->
          Refusal.conflict(
              "BRICK_FAILED", String.valueOf(e.getMessage()), "Check that brick's file system.");
      default -> {
        LOG.error("Failed to serve {}", Bytes.utf8(call), failure);
        yield new Refusal(
            500, "INTERNAL", "The daemon met an internal error.", "Its log has the details.");
      }
    };
  }

  void scrape(Context context) throws IOException {
    context.contentType(Metrics.CONTENT_TYPE).result(metrics.scrape());
  }

  private void serveMonitoring(Monitor monitor) {
    Profiles profiles = monitor.profiles();
    global(Routes.HEALTH, _ -> monitor.health().check());
    on(Routes.COUNTERS, (name, _) -> monitor.counters().of(name));
    on(Routes.START_PROFILE, (name, _) -> profiles.start(name));
    on(Routes.STOP_PROFILE, (name, _) -> profiles.stop(name));
    on(Routes.PROFILE, (name, _) -> profiles.read(name, BrickProfile.Then.KEEP));
    on(
        Routes.NEXT_PROFILE_INTERVAL,
        (name, _) -> profiles.read(name, BrickProfile.Then.NEXT_INTERVAL));
    on(Routes.CLEAR_PROFILE, (name, _) -> profiles.read(name, BrickProfile.Then.CLEAR));
  }

  private void serveDaemons(Membership daemons) {
    global(Routes.DAEMONS, _ -> daemons.list());
    global(Routes.ADD_DAEMONS, daemons::add);
    global(Routes.REMOVE_DAEMON, daemons::remove);
    global(Routes.PROMOTE_DAEMON, daemons::promote);
  }

  private void serveVolumes(VolumeService volumes) {
    global(Routes.VOLUMES, _ -> volumes.list());
    global(Routes.CREATE_VOLUME, volumes::create);
    on(Routes.VOLUME_INFO, (name, _) -> volumes.info(name));
    on(Routes.DELETE_VOLUME, (name, _) -> volumes.delete(name));
    on(Routes.START_VOLUME, (name, request) -> volumes.start(name, request.force()));
    on(Routes.STOP_VOLUME, (name, _) -> volumes.stop(name));
    on(Routes.ADD_BRICKS, volumes::addBricks);
    on(Routes.START_RESET_BRICK, volumes::startReset);
    on(Routes.COMMIT_RESET_BRICK, volumes::commitReset);
    on(Routes.REPLACE_BRICK, volumes::replaceBrick);
  }

  private void serveOptions(OptionService options) {
    global(Routes.OPTION_CATALOGUE, _ -> Catalogue.describe());
    on(Routes.VOLFILE, (name, query) -> options.volfile(name, query.brick()));
    on(Routes.GET_OPTIONS, (name, query) -> options.get(name, query.key()));
    on(Routes.SET_OPTIONS, (name, change) -> options.set(name, change.settings()));
    on(Routes.PLAN_OPTIONS, (name, change) -> options.plan(name, change.settings()));
    on(Routes.RESET_OPTIONS, (name, query) -> options.reset(name, query.key()));
  }

  private void serveHoldings(HoldingService holdings) {
    on(Routes.LEASES, holdings::leases);
    on(Routes.RECALL_LEASES, (name, request) -> holdings.endLeases(name, request, false));
    on(Routes.REVOKE_LEASES, (name, request) -> holdings.endLeases(name, request, true));
    on(Routes.LOCKS, holdings::locks);
    on(Routes.CLEAR_LOCKS, holdings::clearLocks);
    on(Routes.CLIENTS, holdings::clients);
    on(Routes.EVICT, (name, request) -> holdings.evict(name, request.client()));
    on(Routes.STATEDUMP, (name, _) -> holdings.statedump(name));
  }

  private void serveTasks(TaskRoutes routes, boolean drain, TaskService tasks) {
    on(routes.start(), (name, request) -> tasks.start(name, drain, request));
    on(routes.plan(), (name, request) -> tasks.plan(name, drain, request));
    on(routes.status(), (name, request) -> tasks.status(name, drain, request));
    on(routes.pause(), (name, request) -> tasks.pause(name, drain, request));
    on(routes.resume(), (name, request) -> tasks.resume(name, drain, request));
    on(routes.stop(), (name, request) -> tasks.stop(name, drain, request));
    on(routes.failures(), (name, request) -> tasks.failures(name, drain, request));
    on(routes.retry(), (name, request) -> tasks.retry(name, drain, request));
  }

  private <Q, R> void global(Route<Q, R> route, Function<Q, R> service) {
    on(route, (_, request) -> service.apply(request));
  }

  private <Q, R> void on(Route<Q, R> route, BiFunction<String, Q, R> service) {
    operations.put(
        route.key(),
        new Operation(route, (volume, json) -> service.apply(volume, Requests.read(route, json))));
  }

  /** Any daemon can ask the agents for their events. */
  void watch(Context context) {
    try {
      watches.watch(
          context.pathParam("volume"),
          lines -> {
            OutputStream out = context.contentType("application/x-ndjson").res().getOutputStream();
            for (WatchLine line : lines) {
              out.write(Json.write(line));
              out.write('\n');
            }
            out.flush();
          });
    } catch (IOException _) {
      // Hanging up is how a watcher leaves.
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
    }
  }

  List<Route<?, ?>> routes() {
    return operations.values().stream().<Route<?, ?>>map(Operation::route).toList();
  }
}
