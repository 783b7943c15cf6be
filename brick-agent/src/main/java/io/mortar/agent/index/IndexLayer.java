package io.mortar.agent.index;

import io.mortar.agent.posix.Inspector;
import io.mortar.agent.posix.PosixLayer;
import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Handler;
import io.mortar.agent.stack.Layer;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.afr.Changelog;
import io.mortar.protocol.afr.Counters;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.volfile.Translator;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * {@code features/index}. A file is listed before its changelog counts anything, and until it
 * counts nothing, so a crash can only leave an entry too many. It blocks.
 */
public final class IndexLayer extends Layer implements Index {

  private static final int STRIPES = 256;

  private final PosixLayer posix;
  private final Inspector inspector;
  private final Entries entries;
  private final VirtualDirectories directories;
  private final Object[] stripes = Stream.generate(Object::new).limit(STRIPES).toArray();

  /** The xattrs in which this brick blames the members of its set. Former members do not count. */
  private volatile List<String> pendingKeys = List.of();

  public IndexLayer(Handler below, PosixLayer posix) {
    super(below);
    this.posix = posix;
    inspector = posix.inspector();
    entries = new Entries(posix.indexFiles());
    directories = new VirtualDirectories(posix.indexFiles(), this, this::forgetName);
  }

  @Override
  public void configure(Translator options) {
    String keys = options.options().get("xattrop-pending-watchlist");
    pendingKeys = keys == null ? List.of() : List.of(keys.split(",", -1));
  }

  @Override
  public void handle(Call call, Consumer<Reply> done) {
    Reply own;
    try {
      own =
          call.fop() instanceof Fop.Xattrop fop && isChangelog(fop)
              ? xattrop(call, fop)
              : directories.serve(call);
    } catch (FopException e) {
      own = Reply.error(e.errno());
    }
    if (own != null) {
      done.accept(own);
    } else if (call.xdata().has(Keys.PENDING_FILES)) {
      // The client reads it as one byte.
      long waiting = Math.min(count(Kind.PENDING), 1);
      below.handle(
          call,
          reply -> done.accept(reply.withXdata(reply.xdata().with(Keys.PENDING_FILES, waiting))));
    } else {
      below.handle(call, done);
    }
  }

  @Override
  public List<Gfid> files(Kind kind) {
    return entries.list(kind);
  }

  @Override
  public long count(Kind kind) {
    return entries.count(kind);
  }

  @Override
  public void change(Gfid file, Runnable change) {
    synchronized (stripeOf(file)) {
      change.run();
      settle(file, Dict.EMPTY);
    }
  }

  @Override
  public void extendBlame(List<String> emptied) {
    List<String> heirs = emptied.stream().map(name -> Changelog.PREFIX + name).toList();
    for (Gfid file : files(Kind.PENDING)) {
      try {
        synchronized (stripeOf(file)) {
          extendBlame(file, heirs);
        }
      } catch (FopException e) {
        if (e.errno() != Errno.ESTALE) {
          throw e;
        }
      }
    }
  }

  private void extendBlame(Gfid file, List<String> heirs) {
    Counters missed = Counters.ZERO;
    for (String key : pendingKeys) {
      if (!heirs.contains(key)) {
        missed = missed.plus(Counters.decode(inspector.xattr(file, key)));
      }
    }
    if (!missed.isZero()) {
      for (String heir : heirs) {
        posix.add(file, Dict.EMPTY.with(heir, missed.encode()));
      }
      inspector.sync(file);
    }
  }

  private void forgetName(Name name) {
    synchronized (stripeOf(name.parent())) {
      entries.removeName(name);
    }
  }

  private Reply xattrop(Call call, Fop.Xattrop fop) {
    Gfid file = fop.file();
    Set<Kind> raised = counting(fop.xattrs());
    Reply[] reply = {Reply.error(Errno.EIO)};
    synchronized (stripeOf(file)) {
      inspector.attributes(file);
      raised.forEach(kind -> entries.add(kind, file));
      changedName(call, Keys.ENTRY_CHANGED).ifPresent(entries::addName);
      below.handle(call, answer -> reply[0] = answer);
      if (reply[0].body() instanceof Body.Xattrs(Dict sums)) {
        changedName(call, Keys.ENTRY_SETTLED).ifPresent(entries::removeName);
        settle(file, sums);
        if (fop.xattrs().keys().stream()
            .anyMatch(key -> Changelog.isNewBlame(key, fop.xattrs(), sums))) {
          inspector.sync(file);
        }
      }
    }
    return reply[0];
  }

  /** {@code known} is the part of the changelog that need not be read. */
  private void settle(Gfid file, Dict known) {
    Dict changelog = known;
    try {
      for (String key : Stream.concat(Stream.of(Changelog.DIRTY), pendingKeys.stream()).toList()) {
        Bytes stored = known.has(key) ? null : inspector.xattr(file, key);
        changelog = stored == null ? changelog : changelog.with(key, stored);
      }
    } catch (FopException e) {
      if (e.errno() != Errno.ESTALE) {
        throw e;
      }
    }
    Set<Kind> needed = counting(changelog);
    for (Kind kind : Kind.values()) {
      if (needed.contains(kind)) {
        entries.add(kind, file);
      } else {
        entries.remove(kind, file);
      }
    }
    if (needed.isEmpty()) {
      entries.removeNames(file);
    }
  }

  private Object stripeOf(Gfid file) {
    return stripes[Math.floorMod(file.hashCode(), STRIPES)];
  }

  private static boolean isChangelog(Fop.Xattrop fop) {
    return fop.xattrs().keys().stream().anyMatch(key -> key.startsWith(Changelog.PREFIX));
  }

  private static Set<Kind> counting(Dict changelog) {
    Set<Kind> kinds = EnumSet.noneOf(Kind.class);
    for (String key : changelog.keys()) {
      if (key.startsWith(Changelog.PREFIX) && !Counters.decode(changelog.bytes(key)).isZero()) {
        kinds.add(key.equals(Changelog.DIRTY) ? Kind.DIRTY : Kind.PENDING);
      }
    }
    return kinds;
  }

  private static Optional<Name> changedName(Call call, String key) {
    return Optional.ofNullable(call.xdata().bytes(key))
        .map(name -> new Name(call.file(), name.withoutNul()));
  }
}
