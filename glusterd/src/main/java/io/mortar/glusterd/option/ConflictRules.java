package io.mortar.glusterd.option;

import io.mortar.protocol.api.Options;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Finds settings that defeat one another. Each is allowed, since one may be half-way through. */
public final class ConflictRules {
  private static final Option LEASES = Catalogue.find("features.leases");
  private static final Option UPCALLS = Catalogue.find("features.cache-invalidation");
  private static final Option UPCALL_TIME = Catalogue.find("cache-invalidation-timeout");
  private static final Option OPEN_BEHIND = Catalogue.find("open-behind");
  private static final Option FRAME_TIMEOUT = Catalogue.find("frame-timeout");
  private static final Option QUICK_READ_TIME = Catalogue.find("quick-read-cache-timeout");
  private static final Option OLD_QUICK_READ_TIME = Catalogue.find("qr-cache-timeout");

  /** Up to this, an unwatched cache is a trade that administrators make knowingly. */
  private static final long BLIND_SECONDS_MAX = 60;

  private final Map<String, String> set;
  private final List<Options.Warning> found = new ArrayList<>();

  private ConflictRules(Map<String, String> set) {
    this.set = set;
  }

  /** Every conflict among the options that were set and the defaults of the others. */
  public static List<Options.Warning> in(Map<String, String> set) {
    var rules = new ConflictRules(set);
    rules.leases();
    rules.invalidation();
    rules.waits();
    rules.overridden();
    rules.tls();
    ClientOptions.STAGES.forEach(rules::idleSettings);
    return List.copyOf(rules.found);
  }

  private void leases() {
    if (on(LEASES) && on(OPEN_BEHIND)) {
      warn(
          "LEASES_WITH_OPEN_BEHIND",
          "performance.open-behind defeats features.leases: an open that a client holds back"
              + " recalls no lease.",
          change(OPEN_BEHIND, "off"),
          LEASES,
          OPEN_BEHIND);
    }
    Option migration = RebalanceOptions.LOCK_MIGRATION;
    if (on(LEASES) && !on(migration)) {
      warn(
          "LEASES_WITHOUT_MIGRATION",
          "With cluster.lock-migration off, a rebalance or drain leaves every leased file behind.",
          change(migration, "on"),
          LEASES,
          migration);
    }
    Option lazy = Catalogue.find("lazy-open");
    if (on(lazy) && on(OPEN_BEHIND) && on(migration)) {
      warn(
          "LAZY_OPEN_WITH_MIGRATION",
          "performance.lazy-open defeats cluster.lock-migration: a client can lose a lock that it"
              + " waited for when bricks change.",
          change(lazy, "off"),
          lazy,
          OPEN_BEHIND,
          migration);
    }
  }

  private void tls() {
    Option server = AccessOptions.SERVER_TLS;
    Option client = AccessOptions.CLIENT_TLS;
    Option names = AccessOptions.CERTIFIED_NAMES;
    if (on(server) && !on(client)) {
      warn(
          "TLS_ON_BRICKS_ONLY",
          "server.ssl without client.ssl keeps every client out.",
          change(client, "on"),
          server,
          client);
    }
    if (!on(server) && !names.text(set).equals(names.byDefault())) {
      warn(
          "NAMES_WITHOUT_TLS",
          "auth.ssl-allow keeps no client without TLS out while server.ssl is off.",
          change(server, "on"),
          names,
          server);
    }
  }

  private void invalidation() {
    Option names = Catalogue.find("nl-cache");
    if (on(names) && !on(UPCALLS)) {
      warn(
          "NL_CACHE_WITHOUT_INVALIDATION",
          "performance.nl-cache without features.cache-invalidation hides the files that other"
              + " clients create.",
          change(UPCALLS, "on"),
          names,
          UPCALLS);
    } else if (on(names)) {
      outlivesInterest(names, Catalogue.find("nl-cache-timeout"), names);
    }
    cache(
        Catalogue.find("stat-prefetch"),
        Catalogue.find("md-cache-timeout"),
        Catalogue.find("performance.cache-invalidation"));
    boolean oldName = isSet(OLD_QUICK_READ_TIME) && !isSet(QUICK_READ_TIME);
    cache(
        Catalogue.find("quick-read"),
        oldName ? OLD_QUICK_READ_TIME : QUICK_READ_TIME,
        Catalogue.find("quick-read-cache-invalidation"));
  }

  /** A cache that hears of changes only if it listens, and the bricks tell. */
  private void cache(Option cache, Option time, Option listens) {
    if (!on(cache)) {
      return;
    }
    if (on(listens) && on(UPCALLS)) {
      outlivesInterest(cache, time, listens);
    } else if (on(listens)) {
      warn(
          "INVALIDATION_NOT_SENT",
          listens.key()
              + " has no effect: with features.cache-invalidation off, bricks report no changes.",
          change(UPCALLS, "on"),
          cache,
          time,
          listens,
          UPCALLS);
    } else if (time.number(set) > BLIND_SECONDS_MAX) {
      List<Options.Setting> fix = new ArrayList<>(change(listens, "on"));
      if (!on(UPCALLS)) {
        fix.addAll(change(UPCALLS, "on"));
      }
      if (time.number(set) > UPCALL_TIME.number(set)) {
        fix.addAll(change(UPCALL_TIME, time.text(set)));
      }
      warn(
          "LONG_CACHE_WITHOUT_INVALIDATION",
          time.key()
              + " without "
              + listens.key()
              + " hides other clients' changes for "
              + time.text(set)
              + " s.",
          fix,
          cache,
          time,
          listens,
          UPCALLS);
    }
  }

  private void outlivesInterest(Option cache, Option time, Option listens) {
    if (time.number(set) > UPCALL_TIME.number(set)) {
      warn(
          "CACHE_OUTLIVES_INVALIDATION",
          time.key()
              + " is longer than features.cache-invalidation-timeout, so clients keep what they are"
              + " no longer told about.",
          change(UPCALL_TIME, time.text(set)),
          cache,
          time,
          listens,
          UPCALLS,
          UPCALL_TIME);
    }
  }

  private void waits() {
    if (on(LEASES)) {
      outlastsClient(Catalogue.find("lease-lock-recall-timeout"), LEASES);
    }
    outlastsClient(Catalogue.find("grace-timeout"), FRAME_TIMEOUT);
    outlastsClient(Catalogue.find("hold-time"), FRAME_TIMEOUT);
  }

  private void outlastsClient(Option wait, Option cause) {
    if (wait.number(set) > FRAME_TIMEOUT.number(set)) {
      warn(
          "WAIT_OUTLASTS_CLIENT",
          "network.frame-timeout is shorter than "
              + wait.key()
              + ", so a stock client fails a request that a brick still holds.",
          change(FRAME_TIMEOUT, FRAME_TIMEOUT.byDefault()),
          FRAME_TIMEOUT,
          wait,
          cause);
    }
  }

  private void overridden() {
    Option strict = Catalogue.find("strict-o-direct");
    Option filter = Catalogue.find("remote-dio");
    if (on(strict) && on(filter)) {
      warn(
          "DIRECT_IO_FILTERED",
          "network.remote-dio defeats performance.strict-o-direct: bricks never see O_DIRECT.",
          change(filter, "off"),
          strict,
          filter);
    }
    if (isSet(OLD_QUICK_READ_TIME)
        && isSet(QUICK_READ_TIME)
        && OLD_QUICK_READ_TIME.number(set) != QUICK_READ_TIME.number(set)) {
      warn(
          "OVERRIDDEN",
          "performance.quick-read-cache-timeout overrides performance.qr-cache-timeout, its older"
              + " name.",
          change(QUICK_READ_TIME, OLD_QUICK_READ_TIME.text(set)),
          OLD_QUICK_READ_TIME,
          QUICK_READ_TIME);
    }
    withoutMemory(Catalogue.find("nl-cache"), Catalogue.find("nl-cache-limit"));
    withoutMemory(Catalogue.find("quick-read"), Catalogue.find("quick-read-cache-size"));
    withoutMemory(Catalogue.find("readdir-ahead"), ClientOptions.READDIR_CACHE_LIMIT);
  }

  private void withoutMemory(Option cache, Option limit) {
    if (on(cache) && limit.number(set) == 0) {
      warn(
          "CACHE_WITHOUT_MEMORY",
          limit.key() + " of 0 leaves " + cache.key() + " no memory.",
          change(limit, limit.byDefault()),
          cache,
          limit);
    }
  }

  /** Settings of a translator that is not in the graph. */
  private void idleSettings(ClientOptions.Stage stage) {
    if (isInGraph(stage.translatorType())) {
      return;
    }
    for (Option option : Catalogue.OPTIONS) {
      if (isSet(option)
          && !option.text(set).equals(option.text(Map.of()))
          && !option.targets().isEmpty()
          && option.targets().getFirst().translatorType().equals(stage.translatorType())
          && option.targets().stream().noneMatch(target -> isInGraph(target.translatorType()))) {
        warn(
            "TRANSLATOR_OFF",
            option.key() + " has no effect while " + stage.option().key() + " is off.",
            change(stage.option(), "on"),
            option);
      }
    }
  }

  private boolean isInGraph(String type) {
    return (type.equals(ClientOptions.READDIR_AHEAD) && on(ClientOptions.PARALLEL_READDIR))
        || ClientOptions.STAGES.stream()
            .anyMatch(stage -> stage.translatorType().equals(type) && on(stage.option()));
  }

  private boolean on(Option option) {
    return option.isOn(set);
  }

  private boolean isSet(Option option) {
    return set.containsKey(option.key());
  }

  private static List<Options.Setting> change(Option option, String value) {
    return List.of(new Options.Setting(option.key(), value));
  }

  private void warn(String code, String detail, List<Options.Setting> fix, Option... causes) {
    found.add(
        new Options.Warning(
            code, Stream.of(causes).map(Option::key).distinct().toList(), detail, fix));
  }
}
