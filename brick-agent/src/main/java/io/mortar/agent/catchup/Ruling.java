package io.mortar.agent.catchup;

import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/** What a brick does about a client's state on a file, given its replicas' views of it. */
sealed interface Ruling {
  /** Keeps what it has, and asks again. */
  record Wait() implements Ruling {}

  /** Holds what another brick holds. It asks again, since that may have changed meanwhile. */
  record Take(View view) implements Ruling {}

  /** Has the right state, and will hear of every change to it. */
  record Agreed() implements Ruling {}

  /**
   * What is known to the brick that asks.
   *
   * @param others the views of the replicas that gave one
   * @param complete every replica gave one
   * @param connected the client has a connection to this brick
   * @param active a call of the client has passed this brick and may not have reached the others
   * @param firstLook no replica has been heard on this before
   * @param blank this brick started with no record of any client
   */
  record Evidence(
      View own,
      List<View> others,
      boolean complete,
      boolean connected,
      boolean active,
      boolean firstLook,
      boolean blank) {}

  static Ruling on(Evidence evidence) {
    View own = evidence.own();
    List<View> others = evidence.others();
    // A brick that lacks one of the descriptors has not heard of the locks taken through it.
    List<View> sure =
        others.stream()
            .filter(
                view -> view.trust() == View.Trust.SURE && view.descriptors() >= own.descriptors())
            .toList();
    boolean hearsAll =
        evidence.connected()
            && others.stream().allMatch(view -> view.descriptors() <= own.descriptors());
    Optional<View> model = sure.isEmpty() ? modelAmongUnsure(evidence) : fullest(sure);
    if (model.isEmpty()) {
      return new Wait();
    }
    if (!model.get().held().equals(own.held())) {
      return hearsAll && evidence.active() ? new Wait() : new Take(model.get());
    }
    if (model.get().trust() != View.Trust.UNSURE
        && own.isEmpty()
        && others.stream().allMatch(View::isEmpty)) {
      return new Agreed();
    }
    boolean calm =
        others.stream().noneMatch(View::inFlux)
            && sure.stream().allMatch(view -> view.held().equals(own.held()));
    return hearsAll && calm ? new Agreed() : new Wait();
  }

  /** As when all bricks have restarted. Nothing is dropped on the word of one that is unsure. */
  private static Optional<View> modelAmongUnsure(Evidence evidence) {
    List<View> others = evidence.others();
    if (evidence.complete()
        && !evidence.connected()
        && others.stream().allMatch(view -> view.trust() == View.Trust.ABSENT)) {
      return Optional.of(View.ABSENT);
    }
    if (evidence.firstLook()
        && evidence.own().held().isEmpty()
        && (evidence.blank() || others.stream().noneMatch(view -> view.held().isEmpty()))) {
      return fullest(others);
    }
    return others.stream().filter(view -> view.held().equals(evidence.own().held())).findFirst();
  }

  /** A lock too many costs a wait; a lock too few may cost data. */
  private static Optional<View> fullest(List<View> views) {
    return views.stream()
        .max(
            Comparator.comparingInt(View::descriptors)
                .thenComparingInt(view -> view.held().size()));
  }
}
