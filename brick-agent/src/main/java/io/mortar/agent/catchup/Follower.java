package io.mortar.agent.catchup;

import io.mortar.agent.peer.Peer;
import io.mortar.agent.stack.BrickContext;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.Holder;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps one client's state on this brick in step with the replicas, for the files on which the
 * client's own calls may not be enough: those are <em>in doubt</em>.
 */
final class Follower {
  private static final Logger LOG = LoggerFactory.getLogger(Follower.class);
  private static final int FILES_PER_QUESTION = 256;
  private static final long PAUSE_MILLIS_MIN = 500;

  /** A client's call is taken to reach all bricks within this time, unless it waits on one. */
  private static final long IN_TRANSIT_MILLIS = 1000;

  /** A client uses a brick only once it has reopened its files, and passes it over until then. */
  static final Duration SECOND_SURVEY_AFTER = Duration.ofSeconds(3);

  private static final class Doubt {
    boolean heard;
    long calls;
    long quietFromMillis;
  }

  private final Holder holder;
  private final BrickContext brick;
  private final Holdings holdings;
  private final Siblings siblings;
  private final Map<Gfid, Doubt> doubts = new LinkedHashMap<>();
  private CompletableFuture<Void> ready = CompletableFuture.completedFuture(null);
  private boolean blank;
  private boolean surveyed;
  private boolean roundDue;
  private int connections;

  /** {@code blank}: the brick started with no record of any client. */
  Follower(Holder holder, BrickContext brick, Holdings holdings, Siblings siblings, boolean blank) {
    this.holder = holder;
    this.brick = brick;
    this.holdings = holdings;
    this.siblings = siblings;
    this.blank = blank;
  }

  /** Until this completes, the client's locks and leases must not change here. */
  CompletableFuture<Void> ready() {
    return ready;
  }

  boolean isSure(Gfid file) {
    return surveyed && isConnected() && !doubts(file);
  }

  boolean doubts(Gfid file) {
    return doubts.containsKey(file);
  }

  boolean hasConnected() {
    return connections > 0;
  }

  boolean isIdle() {
    return doubts.isEmpty() && ready.isDone() && holdings.find(holder.client()) == null;
  }

  /** Doubts everything, and compares it once. */
  CompletableFuture<Void> catchUp() {
    var done = new CompletableFuture<Void>();
    ready = CompletableFuture.allOf(ready, done);
    surveyed = false;
    round(true).whenComplete((_, _) -> done.complete(null));
    return done;
  }

  void connected() {
    int connection = ++connections;
    catchUp()
        .thenRun(
            () ->
                brick.schedule(
                    SECOND_SURVEY_AFTER,
                    () -> {
                      if (connection == connections && isConnected()) {
                        blank = false;
                        round(true);
                      }
                    }));
  }

  /** The client's state is held for it, while it may go on using the other bricks. */
  void away() {
    surveyed = false;
    holdings.filesOf(holder.client()).forEach(this::doubt);
  }

  /**
   * The brick that relayed some of the client's calls passes on no more, while its replicas may.
   */
  void relayEnded() {
    holdings.filesOf(holder.client()).forEach(this::doubt);
    surveyed = false;
    scheduleRound(0);
  }

  void forget() {
    doubts.clear();
    connections++;
  }

  void doubt(Gfid file) {
    doubts.computeIfAbsent(
        file,
        _ -> {
          var doubt = new Doubt();
          doubt.quietFromMillis =
              isConnected() && ready.isDone() ? brick.nowMillis() + IN_TRANSIT_MILLIS : 0;
          return doubt;
        });
    scheduleRound(0);
  }

  /** One of the client's own calls has changed, or may have changed, what it holds on the file. */
  void called(Gfid file) {
    Doubt doubt = doubts.get(file);
    if (doubt != null) {
      doubt.calls++;
      doubt.quietFromMillis = brick.nowMillis() + IN_TRANSIT_MILLIS;
    }
  }

  CompletableFuture<Void> compare(List<Gfid> files) {
    List<Long> callsBefore =
        files.stream().map(file -> doubts.getOrDefault(file, new Doubt()).calls).toList();
    return siblings
        .askAll(Questions.views(holder.client(), files))
        .thenAccept(
            answers -> {
              for (int i = 0; i < files.size(); i++) {
                Doubt doubt = doubts.get(files.get(i));
                if (doubt != null
                    && doubt.calls == callsBefore.get(i)
                    && settle(files.get(i), doubt, viewsOf(i, answers))) {
                  doubts.remove(files.get(i));
                }
              }
            })
        .exceptionally(
            failure -> {
              LOG.error(
                  "Brick {} cannot take a client's locks and leases from its replicas",
                  brick.name(),
                  failure);
              return null;
            });
  }

  private static List<Siblings.Answer<View>> viewsOf(
      int file, List<Siblings.Answer<List<View>>> answers) {
    return answers.stream()
        .filter(answer -> file < answer.content().size())
        .map(
            answer ->
                new Siblings.Answer<>(answer.from(), answer.later(), answer.content().get(file)))
        .filter(answer -> answer.content().trust() != View.Trust.WITHHELD)
        .toList();
  }

  /** True if the doubt is over. */
  private boolean settle(Gfid file, Doubt doubt, List<Siblings.Answer<View>> answers) {
    String uuid = holder.client();
    View own = holdings.view(uuid, file, View.Trust.UNSURE);
    List<View> others = answers.stream().map(Siblings.Answer::content).toList();
    boolean anySure = others.stream().anyMatch(view -> view.trust() == View.Trust.SURE);
    if (own.trust() == View.Trust.WITHHELD) {
      return holdings.hasMovedAway(file);
    }
    if (others.isEmpty()) {
      // A client that goes on with this brick alone makes it the one that knows.
      return holdings.find(uuid) == null
          || (surveyed && doubt.calls > 0 && holdings.anchor(uuid, file));
    }
    boolean active =
        brick.nowMillis() < doubt.quietFromMillis
            || answers.stream().anyMatch(answer -> answer.later() && answer.content().inFlux());
    boolean complete = others.size() == siblings.count();
    Ruling ruling =
        Ruling.on(
            new Ruling.Evidence(
                own,
                others,
                complete,
                isConnected(),
                active && ready.isDone(),
                !doubt.heard,
                blank));
    doubt.heard = true;
    if (ruling instanceof Ruling.Take(View view)) {
      holdings.hold(holder, file, view.held());
    }
    if ((anySure || (complete && !isConnected()))
        && others.stream().allMatch(view -> view.isEmpty() && view.trust() != View.Trust.UNSURE)) {
      holdings.releaseUnclaimed(uuid, file);
    }
    return (ruling instanceof Ruling.Agreed && holdings.anchor(uuid, file))
        || (!anySure && holdings.find(uuid) == null);
  }

  private CompletableFuture<Void> round(boolean survey) {
    long began = brick.nowMillis();
    var done = new CompletableFuture<Void>();
    (survey ? survey() : CompletableFuture.completedFuture(null))
        .whenComplete((_, _) -> compareRest(new ArrayDeque<>(doubts.keySet()), done));
    return done.thenRun(() -> scheduleRound(brick.nowMillis() - began));
  }

  private void compareRest(Deque<Gfid> rest, CompletableFuture<Void> done) {
    if (rest.isEmpty()) {
      done.complete(null);
      return;
    }
    List<Gfid> files =
        Stream.generate(rest::pop).limit(Math.min(rest.size(), FILES_PER_QUESTION)).toList();
    compare(files).thenRun(() -> brick.later(() -> compareRest(rest, done)));
  }

  /** Rounds take at most a fifth of the time. */
  private void scheduleRound(long lastTookMillis) {
    if (!roundDue && (!doubts.isEmpty() || lacksSurvey())) {
      roundDue = true;
      brick.schedule(
          Duration.ofMillis(Math.max(PAUSE_MILLIS_MIN, 4 * lastTookMillis)),
          () -> {
            long began = brick.nowMillis();
            round(lacksSurvey())
                .thenRun(
                    () -> {
                      roundDue = false;
                      scheduleRound(brick.nowMillis() - began);
                    });
          });
    }
  }

  private boolean lacksSurvey() {
    return !surveyed && isConnected();
  }

  /** With one replica's files and its own, a brick has seen all that a majority acknowledged. */
  private CompletableFuture<Void> survey() {
    int connection = connections;
    holdings.filesOf(holder.client()).forEach(this::doubt);
    return siblings
        .askAll(Questions.files(holder.client(), Gfid.NONE))
        .thenCompose(
            answers -> {
              List<CompletableFuture<Boolean>> lists =
                  answers.stream()
                      .map(answer -> doubtPages(answer.from(), answer.content()))
                      .toList();
              return CompletableFuture.allOf(lists.toArray(CompletableFuture<?>[]::new))
                  .thenRun(
                      () ->
                          surveyed |=
                              connection == connections
                                  && lists.stream().anyMatch(CompletableFuture::join));
            });
  }

  /** Completes with whether the list came to its end. */
  private CompletableFuture<Boolean> doubtPages(Peer peer, List<Gfid> page) {
    page.forEach(this::doubt);
    if (page.size() < Questions.FILES_PER_PAGE) {
      return CompletableFuture.completedFuture(true);
    }
    return siblings
        .ask(peer, Questions.files(holder.client(), page.getLast()))
        .thenCompose(
            next ->
                next.isEmpty()
                    ? CompletableFuture.completedFuture(false)
                    : doubtPages(peer, next.get()));
  }

  private boolean isConnected() {
    return Holdings.isConnected(holdings.find(holder.client()));
  }
}
