package io.mortar.agent.move;

import io.mortar.agent.disk.FileImage;
import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.stack.BrickContext;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Replicas;
import io.mortar.protocol.agent.SetStep;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeoutException;
import java.util.function.IntConsumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One replica's part in a move between sets. The daemon takes all replicas through the phases in
 * step. If it falls silent the batch ends, and the settlement asks the leader what was decided.
 */
final class ReplicaBatch implements Batch {
  static final Duration DAEMON_PATIENCE = Duration.ofSeconds(20);

  private record Request(
      SetStep.Phase phase, List<Gfid> files, CompletableFuture<SetStep> answer) {}

  private final BrickParts parts;
  private final Decisions decisions;
  private final long move;
  private final boolean leads;
  private final BlockingQueue<Request> requests = new LinkedBlockingQueue<>();
  private final CompletableFuture<SetStep> last = new CompletableFuture<>();
  private final List<FileImage> prepared = new ArrayList<>();
  private @Nullable ListingPause pause;

  ReplicaBatch(BrickParts parts, Decisions decisions, long move, boolean leads) {
    this.decisions = decisions;
    this.move = move;
    this.parts = parts;
    this.leads = leads;
  }

  CompletableFuture<SetStep> ask(SetStep.Phase phase, List<Gfid> files) {
    var answer = new CompletableFuture<SetStep>();
    requests.add(new Request(phase, files, answer));
    return answer.applyToEither(last, step -> step);
  }

  /** Answers what is still asked, END included. */
  void ended(SetStep step) {
    last.complete(step);
  }

  @Override
  public void run(Cargo cargo, IntConsumer throttle) throws InterruptedException {
    try {
      while (true) {
        Request request = nextRequest();
        if (request.phase() == SetStep.Phase.END) {
          return;
        }
        List<SetStep.Ready> ready = obey(request, cargo, throttle);
        request.answer().complete(new SetStep(cargo.ended(request.files()), ready, false));
      }
    } finally {
      endGroup(cargo);
    }
  }

  private Request nextRequest() throws InterruptedException {
    // If it is queued just too late, it is one more WAIT.
    var silence = new Request(SetStep.Phase.WAIT, List.of(), new CompletableFuture<>());
    BrickContext.Timer overdue =
        Waits.of(parts).after(DAEMON_PATIENCE, () -> requests.add(silence));
    try {
      Request request = requests.take();
      if (request.equals(silence)) {
        throw new CompletionException(new TimeoutException());
      }
      return request;
    } finally {
      overdue.cancel();
    }
  }

  private List<SetStep.Ready> obey(Request request, Cargo cargo, IntConsumer throttle)
      throws InterruptedException {
    List<Gfid> files = request.files();
    switch (request.phase()) {
      case COPY -> {
        if (leads) {
          decisions.lead(move);
        }
        cargo.copy(throttle);
        return describe(cargo.images(files), cargo);
      }
      case CATCH_UP -> {
        cargo.catchUp(files);
        // A listing starts on all bricks at once, so several pauses would wait for each other.
        pause = leads ? ListingPause.begin(parts, cargo.images(files)) : null;
      }
      case ANNOUNCE -> cargo.announce(files);
      case PREPARE -> {
        cargo.offer(
            withoutUnsettled(cargo.freeze(files), cargo), prepared, cargo.switchover()::prepare);
        return describe(cargo.images(prepared.stream().map(FileImage::file).toList()), cargo);
      }
      case CONCLUDE -> {
        Set<Gfid> decided = new LinkedHashSet<>(files);
        decisions.learn(move, decided);
        cargo.awaitDestination(() -> cargo.switchover().follow(prepared, decided));
        cargo.delivered(prepared.stream().filter(image -> decided.contains(image.file())).toList());
        endGroup(cargo);
      }
      case WAIT, DECIDE, END, FORGET -> {}
    }
    return List.of();
  }

  /** Frozen on all replicas, with no lock and nothing in any changelog, the copies are equal. */
  private List<Gfid> withoutUnsettled(List<Gfid> frozen, Cargo cargo) {
    Replicas set = parts.threads().call(parts.migration()::set).orElseThrow();
    Map<Boolean, List<Gfid>> byCleanliness =
        frozen.stream()
            .collect(
                Collectors.partitioningBy(
                    file ->
                        parts
                            .disk()
                            .dataHere(file)
                            .map(image -> set.read(image.xattrs()).isClean())
                            .orElse(true)));
    parts
        .threads()
        .run(() -> byCleanliness.getOrDefault(false, List.of()).forEach(cargo.switchover()::thaw));
    return byCleanliness.getOrDefault(true, List.of());
  }

  private List<SetStep.Ready> describe(List<FileImage> images, Cargo cargo) {
    return parts
        .threads()
        .call(
            () ->
                images.stream()
                    .map(
                        image ->
                            new SetStep.Ready(
                                image.file(),
                                image.attributes().size(),
                                cargo.switchover().isInUse(image.file()),
                                fingerprint(image)))
                    .toList());
  }

  /** A client with the file open on only some replicas would be shown it on both sets. */
  private String fingerprint(FileImage image) {
    String facts =
        Stream.concat(
                image.names().stream().map(name -> name.parent() + name.name().hex()),
                parts.brick().descriptors().on(image.file()).stream()
                    .map(open -> open.client().uuid() + open.graph()))
            .sorted()
            .collect(Collectors.joining(" "));
    return UUID.nameUUIDFromBytes(Bytes.utf8(facts).array()).toString();
  }

  private void endGroup(Cargo cargo) {
    prepared.clear();
    if (pause != null) {
      pause.close();
      pause = null;
    }
    cargo.endAnnouncement();
  }
}
