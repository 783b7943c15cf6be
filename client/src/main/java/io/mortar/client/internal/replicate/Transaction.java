package io.mortar.client.internal.replicate;

import io.mortar.client.internal.stack.Call;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.afr.Counters;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/**
 * Changes to one aspect of a file, or to names, under lock. The bricks are marked dirty first, so
 * that a crash leaves a trace. No change is reported done until a quorum has it, one of them a good
 * copy, and has on record who missed it.
 */
final class Transaction implements AutoCloseable {
  /** A file whose changelog counts the change; for a directory, with the name that changes. */
  private record Subject(Gfid file, Bytes name) {}

  private final Members members;
  private final Aspect aspect;
  private final List<Subject> subjects;
  private final SetLock lock;

  /** The replicas that have taken every change so far. */
  private final Set<Integer> inStep;

  private final Set<Integer> sources;
  private final Set<Integer> blamed = new HashSet<>();

  /** Nobody knows what the bricks have of some change, so the marks stay for heal to see. */
  private boolean inDoubt;

  private boolean changed;

  private Transaction(Members members, Aspect aspect, List<Subject> subjects, List<Fop> locks) {
    this.members = members;
    this.aspect = aspect;
    this.subjects = subjects;
    lock = new SetLock(members, locks);
    inStep = new TreeSet<>(lock.replicas());
    sources = new TreeSet<>(inStep);
    begin();
  }

  static Transaction on(Members members, Gfid file, Aspect aspect) {
    return new Transaction(
        members,
        aspect,
        List.of(new Subject(file, Bytes.EMPTY)),
        List.of(SetLock.inode(members, file, aspect)));
  }

  static Transaction on(Members members, List<Name> names) {
    List<Name> ordered =
        names.stream()
            .distinct()
            .sorted(
                Comparator.comparing((Name name) -> name.parent().bytes())
                    .thenComparing(Name::name))
            .toList();
    return new Transaction(
        members,
        Aspect.ENTRY,
        ordered.stream().map(name -> new Subject(name.parent(), name.name())).toList(),
        ordered.stream().map(name -> SetLock.name(members, name)).toList());
  }

  Members members() {
    return members;
  }

  List<Integer> inStep() {
    return List.copyOf(inStep);
  }

  /** What the replicas in step answered to a change decides its outcome: that of a good copy. */
  Reply settle(Answers answers) {
    Reply outcome = answers.from(sources).best();
    if (!outcome.ok()) {
      boolean partial =
          aspect == Aspect.DATA
              && List.of(Errno.ENOSPC, Errno.EDQUOT, Errno.EIO).contains(outcome.errno());
      inDoubt |= partial || Answers.isSilent(outcome) || !answers.succeeded().isEmpty();
      inStep.removeAll(answers.that(Answers::isSilent));
      return outcome;
    }
    inStep.retainAll(answers.succeeded());
    changed = true;
    if (!members.quorum().isMetBy(inStep) || !blameTheRest()) {
      inDoubt = true;
      return answers.failure();
    }
    return outcome;
  }

  /** A replica that took less of a write than a good copy did has missed the rest. */
  Reply settleWrite(Answers answers) {
    int most = sources.stream().mapToInt(source -> answers.of(source).result()).max().orElse(0);
    return settle(answers.failing(reply -> reply.ok() && reply.result() < most, Errno.ENOSPC));
  }

  /** A replica that missed a new file's name lacks all else of it too. */
  void blameForMissing(Iatt file) {
    List<Integer> missing = members.allBut(inStep);
    if (!missing.isEmpty()) {
      add(
          inStep,
          new Subject(file.gfid(), Bytes.EMPTY),
          clean().plusBlame(missing, Counters.ofMissing(file)),
          "");
    }
  }

  @Override
  public void close() {
    if (!inDoubt) {
      unmark(subjects, changed && blamed.isEmpty() ? Keys.ENTRY_SETTLED : "");
    }
    lock.close();
  }

  private void begin() {
    List<Subject> marked = new ArrayList<>();
    try {
      for (Subject subject : subjects) {
        Answers answers =
            add(inStep, subject, clean().plusDirty(Counters.of(aspect, 1)), Keys.ENTRY_CHANGED);
        marked.add(subject);
        inStep.retainAll(answers.succeeded());
        if (!members.quorum().isMetBy(inStep)) {
          throw new FopException(answers.failure().errno());
        }
        sources.retainAll(View.sources(members.set(), aspect, answers));
      }
      if (sources.isEmpty()) {
        throw new FopException(Errno.EIO);
      }
    } catch (FopException e) {
      unmark(marked, "");
      lock.close();
      throw e;
    }
  }

  /**
   * One brick after another, an arbiter first. A blame that only a data brick had would go unseen
   * by the other and the arbiter, which could then blame that brick in turn.
   */
  private boolean blameTheRest() {
    List<Integer> fresh = members.allBut(inStep).stream().filter(blamed::add).toList();
    if (fresh.isEmpty()) {
      return true;
    }
    Changelog blame = clean().plusBlame(fresh, Counters.of(aspect, 1));
    for (int witness : inStep().reversed()) {
      if (!subjects.stream()
          .allMatch(
              subject -> add(List.of(witness), subject, blame, Keys.ENTRY_CHANGED).best().ok())) {
        inStep.remove(witness);
        if (!members.quorum().isMetBy(inStep)) {
          return false;
        }
      }
    }
    return true;
  }

  private void unmark(List<Subject> marked, String nameKey) {
    marked.forEach(
        subject -> add(inStep, subject, clean().plusDirty(Counters.of(aspect, -1)), nameKey));
  }

  /** {@code nameKey} says what the bricks' index is to note of the subject's name, if anything. */
  private Answers add(
      Collection<Integer> replicas, Subject subject, Changelog change, String nameKey) {
    boolean names =
        !nameKey.isEmpty()
            && !subject.name().isEmpty()
            && members.options().flag("granular-entry-heal", false);
    return members.ask(
        replicas,
        Call.housekeeping(
                new Fop.Xattrop(
                    subject.file(), Fop.NO_FD, Changelog.ADD, members.set().write(change)))
            .with(names ? Dict.EMPTY.with(nameKey, subject.name().withNul()) : Dict.EMPTY));
  }

  private Changelog clean() {
    return Changelog.clean(members.set().size());
  }
}
