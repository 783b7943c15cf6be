package io.mortar.agent.move;

import io.mortar.agent.disk.FileImage;
import io.mortar.agent.migration.MigrationLayer;
import io.mortar.agent.parts.BrickParts;
import io.mortar.agent.peer.MoveMessage;
import io.mortar.agent.peer.Peer;
import io.mortar.agent.stack.Client;
import io.mortar.agent.stack.Descriptor;
import io.mortar.agent.stack.LayerStack;
import io.mortar.agent.stack.Parked;
import io.mortar.agent.stack.StateKeeper;
import io.mortar.agent.threads.IoThreadsLayer;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Name;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeoutException;
import java.util.stream.Collectors;
import java.util.stream.Gatherers;

/** The source's steps that freeze a file and give it away. It belongs to the brick's thread. */
final class Switchover {
  private static final int RECORDS_PER_MESSAGE = 4096;

  private final BrickParts parts;
  private final MigrationLayer migration;
  private final LayerStack stack;
  private final long move;
  private final Peer target;
  private final MoveLog.Entry entry;
  private final Inquiry inquiry;

  /** The frozen files, each with the descriptors that the disk counts once it is sealed. */
  private final Map<Gfid, List<Descriptor>> frozen = new HashMap<>();

  /** The frozen files that the destination has been asked to take. */
  private final Set<Gfid> offered = new HashSet<>();

  private final Set<Gfid> switched = ConcurrentHashMap.newKeySet();

  Switchover(BrickParts parts, Decisions decisions, MoveLog.Entry entry) {
    this.inquiry =
        new Inquiry(parts, decisions, entry.move(), entry.leader(), entry.target().subvolume());
    this.entry = entry;
    this.parts = parts;
    this.migration = parts.migration();
    this.stack = parts.stack();
    this.move = entry.move();
    this.target = entry.target();
  }

  /** The files that the destination has taken. Any thread may look. */
  Set<Gfid> switched() {
    return switched;
  }

  boolean isInUse(Gfid file) {
    return !stack.holders(file, _ -> true).isEmpty();
  }

  /** Whether its last descriptor has gone since it was unlinked, and the file with it. */
  boolean isDeleted(FileImage image) {
    return image.names().isEmpty() && parts.brick().descriptors().on(image.file()).isEmpty();
  }

  boolean isLockedOrLeased(Gfid file) {
    return !stack.holders(file, Switchover::isLockOrLease).isEmpty();
  }

  CompletableFuture<Map<Gfid, Integer>> order(MoveMessage.Verb verb, Collection<Gfid> files) {
    return migration.relay().send(target, new MoveMessage.Order(move, verb, List.copyOf(files)));
  }

  /**
   * Freezes the files that are not in the middle of a rename, and completes with them once they are
   * still.
   */
  CompletableFuture<List<Gfid>> freeze(Collection<Gfid> files) {
    List<Gfid> free =
        files.stream()
            .filter(
                file ->
                    !migration.isChangingNames(file)
                        && stack.keepers().stream().noneMatch(keeper -> keeper.pinsInPlace(file)))
            .toList();
    free.forEach(this::lock);
    IoThreadsLayer disk = stack.layer(IoThreadsLayer.class);
    return CompletableFuture.allOf(
            free.stream().map(disk::whenIdle).toArray(CompletableFuture<?>[]::new))
        .thenApply(_ -> free);
  }

  /** After a restart: nobody may touch these until the destination has said who has them. */
  void freezeInDoubt(Collection<Gfid> files) {
    files.forEach(
        file -> {
          lock(file);
          seal(file);
          offered.add(file);
        });
  }

  void thaw(Gfid file) {
    offered.remove(file);
    if (frozen.remove(file) != null) {
      migration.metaLocks().unlock(file);
    }
  }

  /** Thaws the files that the destination has not been asked to take. */
  void thawUnoffered() {
    List.copyOf(frozen.keySet()).stream()
        .filter(file -> !offered.contains(file))
        .forEach(this::thaw);
  }

  /**
   * Completes with the files that were refused, and stay. If it fails they stay frozen, and those
   * that were offered are in doubt.
   */
  CompletableFuture<Map<Gfid, Integer>> commit(Collection<FileImage> images) {
    return handOver(images, new MoveMessage.Order(move, MoveMessage.Verb.COMMIT, idsOf(images)))
        .thenApply(
            refused -> {
              conclude(namesOf(images), refused.keySet());
              order(MoveMessage.Verb.THAW, List.of());
              return refused;
            });
  }

  /**
   * As {@link #commit}, but the destination only promises; all stay frozen but those that it
   * refuses.
   */
  CompletableFuture<Map<Gfid, Integer>> prepare(List<FileImage> images) {
    return handOver(images, new MoveMessage.Prepare(move, entry.leader(), idsOf(images)))
        .thenApply(
            refused -> {
              refused.keySet().forEach(this::thaw);
              return refused;
            });
  }

  /** Acts on the leader's decision. Completes once the destination has installed the files. */
  CompletableFuture<?> follow(List<FileImage> prepared, Set<Gfid> moved) {
    CompletableFuture<?> installed = tellDecision(moved);
    conclude(namesOf(prepared), without(idsOf(prepared), moved));
    order(MoveMessage.Verb.THAW, List.of());
    return installed;
  }

  /** Fails unless the destination has installed the files. */
  CompletableFuture<?> tellDecision(Collection<Gfid> moved) {
    return order(MoveMessage.Verb.CONCLUDE, moved)
        .thenAccept(
            failures ->
                failures
                    .values()
                    .forEach(
                        errno -> {
                          throw new FopException(errno);
                        }));
  }

  private CompletableFuture<Map<Gfid, Integer>> handOver(
      Collection<FileImage> images, MoveMessage request) {
    List<CompletableFuture<?>> handed = new ArrayList<>();
    for (FileImage image : images) {
      seal(image.file());
      stack.export(image.file(), _ -> true).stream()
          .gather(Gatherers.windowFixed(RECORDS_PER_MESSAGE))
          .forEach(
              records ->
                  handed.add(
                      migration
                          .relay()
                          .sendNow(target, new MoveMessage.Hand(move, image.file(), records))));
    }
    // A link that broke and came back in between must not carry a commit without its state.
    return CompletableFuture.allOf(handed.toArray(CompletableFuture<?>[]::new))
        .thenCompose(_ -> offer(idsOf(images), request));
  }

  private static Set<Gfid> without(List<Gfid> files, Set<Gfid> others) {
    return files.stream().filter(file -> !others.contains(file)).collect(Collectors.toSet());
  }

  private static List<Gfid> idsOf(Collection<FileImage> images) {
    return images.stream().map(FileImage::file).toList();
  }

  private static Map<Gfid, List<Name>> namesOf(Collection<FileImage> images) {
    Map<Gfid, List<Name>> names = new LinkedHashMap<>();
    images.forEach(image -> names.put(image.file(), image.names()));
    return names;
  }

  /** A settlement may have thawed the files while their state was on its way. */
  private CompletableFuture<Map<Gfid, Integer>> offer(List<Gfid> files, MoveMessage request) {
    if (!frozen.keySet().containsAll(files)) {
      return CompletableFuture.failedFuture(new TimeoutException());
    }
    if (migration.relay().isUp(target)) {
      offered.addAll(files);
    }
    return migration.relay().sendNow(target, request);
  }

  /**
   * Asks the destination, or the leader of a set, about the files in doubt, and acts on its answer.
   */
  CompletableFuture<Void> resolve() {
    List<Gfid> doubtful = List.copyOf(offered);
    if (doubtful.isEmpty()) {
      return CompletableFuture.completedFuture(null);
    }
    CompletableFuture<Set<Gfid>> moved =
        entry.isBetweenSets()
            ? inquiry.moved(doubtful)
            : order(MoveMessage.Verb.RESOLVE, doubtful)
                .thenApply(staying -> without(doubtful, staying.keySet()));
    return moved.thenAccept(
        gone -> {
          if (entry.isBetweenSets()) {
            tellDecision(gone);
          }
          conclude(
              doubtful.stream().collect(Collectors.toMap(file -> file, _ -> List.of())),
              without(doubtful, gone));
          order(MoveMessage.Verb.THAW, List.of());
        });
  }

  /** The destination has left the volume, so whatever copy is here is the only one. */
  void keepDoubtful() {
    List.copyOf(offered).forEach(this::keep);
  }

  private void lock(Gfid file) {
    frozen.put(file, List.of());
    migration.metaLocks().lock(file);
  }

  private void seal(Gfid file) {
    migration.metaLocks().seal(file);
    boolean openOnDisk = migration.forwarding().target(file) == null;
    frozen.put(file, openOnDisk ? List.copyOf(parts.brick().descriptors().on(file)) : List.of());
  }

  private void conclude(Map<Gfid, List<Name>> files, Set<Gfid> staying) {
    files.forEach(
        (file, names) -> {
          if (offered.contains(file) && staying.contains(file)) {
            keep(file);
          } else if (offered.contains(file)) {
            giveAway(file, names);
          }
          thaw(file);
        });
  }

  /** A journal that lost its end may still say where the file went at an earlier time. */
  private void keep(Gfid file) {
    migration.forwarding().cameBack(file);
    thaw(file);
  }

  private void giveAway(Gfid file, List<Name> names) {
    switched.add(file);
    Peer recorded = migration.forwarding().target(file);
    if (recorded != null && recorded.subvolume().equals(target.subvolume())) {
      return;
    }
    Set<Client> users = stack.holders(file, _ -> true);
    migration.forwarding().add(file, names, target, stack.holders(file, Switchover::isLockOrLease));
    List<Parked> waiting =
        stack.drop(file, tag -> isLockOrLease(tag) || tag == StateKeeper.Tag.UPCALLS);
    List<Descriptor> opened = frozen.getOrDefault(file, List.of());
    if (!users.isEmpty() || !opened.isEmpty()) {
      parts.journal().snapshot(file);
    }
    users.forEach(client -> migration.relay().introduce(target, client, file));
    waiting.forEach(parked -> migration.handOver(target, parked));
    opened.forEach(parts.sessions().owners()::releaseOnDisk);
  }

  private static boolean isLockOrLease(StateKeeper.Tag tag) {
    return tag == StateKeeper.Tag.LOCKS || tag == StateKeeper.Tag.LEASES;
  }
}
