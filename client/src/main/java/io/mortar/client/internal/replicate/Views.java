package io.mortar.client.internal.replicate;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.mortar.client.internal.stack.Call;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Aspect;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Looks files up on all replicas, and remembers for a moment which copies are good. */
final class Views {
  /** Another client may lose a brick that this one still reaches. */
  private static final Duration LIFETIME = Duration.ofSeconds(1);

  private static final int FILES_MAX = 16_384;

  private final AtomicLong forgettings = new AtomicLong();
  private final Cache<Gfid, View> known =
      Caffeine.newBuilder()
          .maximumSize(FILES_MAX)
          .expireAfterWrite(LIFETIME)
          .executor(Runnable::run)
          .build();

  void forget(Gfid file) {
    forgettings.incrementAndGet();
    known.invalidate(file);
  }

  void forgetAll() {
    forgettings.incrementAndGet();
    known.invalidateAll();
  }

  View recent(Members members, Gfid file) {
    View view = known.getIfPresent(file);
    return view != null && view.set().equals(members.set()) ? view : fresh(members, file);
  }

  View fresh(Members members, Gfid file) {
    return look(members, Call.housekeeping(new Fop.Discover(file)), members::askAll);
  }

  /** {@code call} is a stat, or a lookup by gfid. Throws if no brick has the file. */
  View look(Members members, Call call, Function<Call, Answers> ask) {
    long before = forgettings.get();
    return remember(members, heard(members, ask.apply(asking(members, call))), before);
  }

  /** Where the bricks disagree on a name, those count that have all of its directory's changes. */
  Reply lookUp(Members members, Call call, Name name) {
    long before = forgettings.get();
    Answers answers = heard(members, members.askAll(asking(members, call)));
    boolean agree = outcomes(answers).size() == 1;
    if (agree && answers.replies().size() == members.set().size()) {
      return remember(members, answers, before).found();
    }
    List<Integer> witnesses =
        (agree ? recent(members, name.parent()) : fresh(members, name.parent()))
            .readers(Aspect.ENTRY);
    if (outcomes(answers.from(witnesses)).size() > 1) {
      // Most likely the name is being changed just now.
      try (var _ = new SetLock(members, List.of(SetLock.name(members, name)))) {
        answers = heard(members, members.askAll(asking(members, call)));
      }
    }
    Answers trusted = answers.from(witnesses);
    if (outcomes(trusted.from(trusted.succeeded())).size() > 1) {
      return Reply.error(Errno.EIO);
    }
    Gfid file = View.attributes(trusted.best()).gfid();
    return trusted.best().ok()
        ? remember(
                members,
                answers.from(answers.that(reply -> View.attributes(reply).gfid().equals(file))),
                before)
            .found()
        : trusted.failure();
  }

  private View remember(Members members, Answers answers, long forgettingsBefore) {
    answers.best().expect(Body.class);
    var view = new View(members.set(), answers);
    known.put(view.file().gfid(), view);
    if (forgettings.get() != forgettingsBefore) {
      known.invalidate(view.file().gfid());
    }
    return view;
  }

  /** Without the silent ones. Fewer than a quorum might all have missed the same change. */
  private static Answers heard(Members members, Answers answers) {
    List<Integer> spoke = answers.that(reply -> !Answers.isSilent(reply));
    if (!members.quorum().isMetBy(spoke)) {
      throw new FopException(answers.from(members.allBut(spoke)).failure().errno());
    }
    return answers.from(spoke);
  }

  private static Set<Object> outcomes(Answers answers) {
    return answers.replies().values().stream()
        .map(reply -> reply.ok() ? View.attributes(reply).gfid() : reply.errno())
        .collect(Collectors.toSet());
  }

  private static Call asking(Members members, Call call) {
    return call.with(
        members
            .set()
            .asking(call.xdata())
            .with(Keys.PENDING_FILES, "glusterfs.xattrop_index_count"));
  }
}
