package io.mortar.client.internal.distribute;

import io.mortar.client.internal.recovery.Stamp;
import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Subvolume;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import java.util.Map;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Open files. Each keeps talking to the brick where it was opened, which relays after a move, and
 * is opened anew only when that brick leaves the volume or disowns it.
 */
final class OpenFiles {
  private static final Logger LOG = LoggerFactory.getLogger(OpenFiles.class);
  private static final int ATTEMPTS_MAX = 4;

  /** {@code followedNanos} is when it took the place of another. */
  private record Binding(Subvolume child, long fd, OptionalLong followedNanos) {}

  private final Supplier<Children> children;
  private final Finder finder;
  private final Map<Long, Handle> handles = new ConcurrentHashMap<>();
  private final AtomicLong numbers = new AtomicLong();

  OpenFiles(Supplier<Children> children, Finder finder) {
    this.children = children;
    this.finder = finder;
  }

  /** Records a successful open or create, and returns the descriptor for the layers above. */
  long add(Call open, Gfid file, Subvolume child, long fd) {
    long number = numbers.getAndIncrement();
    handles.put(
        number,
        new Handle(file, open.reopening(file), new Binding(child, fd, OptionalLong.empty())));
    return number;
  }

  Reply call(Call call) {
    boolean release = call.fop() instanceof Fop.Release;
    Handle handle = release ? handles.remove(call.fd()) : handles.get(call.fd());
    if (handle == null) {
      return Reply.error(Errno.EBADF);
    }
    return release ? handle.release() : handle.call(call);
  }

  /** Takes the files off subvolumes that the volume no longer has. */
  void leaveFormerChildren() {
    new TreeMap<>(handles).values().forEach(Handle::leaveFormerChild);
  }

  private final class Handle {
    private final Gfid file;
    private final Call reopen;
    private volatile Binding binding;
    private boolean released;

    Handle(Gfid file, Call reopen, Binding binding) {
      this.file = file;
      this.reopen = reopen;
      this.binding = binding;
    }

    Reply call(Call call) {
      for (int attempt = 1; ; attempt++) {
        Binding used = binding;
        if (used.followedNanos().stream().anyMatch(nanos -> Stamp.predates(call, nanos))) {
          return Reply.error(Errno.ERESTART);
        }
        Reply reply = used.child().call(call.withFd(used.fd()));
        if (attempt == ATTEMPTS_MAX || !shouldRepeat(call, reply, used)) {
          return Moves.mirror(call, reply, used.child(), children.get());
        }
      }
    }

    private boolean shouldRepeat(Call call, Reply reply, Binding used) {
      if (reply.failedWith(Errno.ENOTCONN)) {
        leaveFormerChild();
        // The lost call may have been carried out, and an append must not happen twice.
        return !(call.fop() instanceof Fop.Write write
            && OpenFlags.has(write.flags(), OpenFlags.APPEND));
      }
      boolean disowned =
          Moves.suspected(reply) || reply.failedWith(Errno.EBADFD) || reply.failedWith(Errno.EBADF);
      return disowned && follow(used);
    }

    void leaveFormerChild() {
      Binding used = binding;
      if (!children.get().all().contains(used.child())) {
        follow(used);
      }
    }

    /**
     * Opens the file where it is now, and hands its locks to that descriptor. False if it has not
     * moved.
     */
    private synchronized boolean follow(Binding old) {
      if (released || !binding.equals(old)) {
        return !released;
      }
      try {
        Subvolume home = finder.search(file).child();
        if (home.equals(old.child())) {
          return false;
        }
        CompletableFuture<Reply> locks =
            old.child().send(reopen.with(new Fop.Getxattr(file, old.fd(), Keys.LOCK_INFO)));
        long fd = home.call(reopen).expect(Body.Opened.class).fd();
        if (locks.join().body() instanceof Body.Xattrs(Dict info) && info.has(Keys.LOCK_INFO)) {
          home.call(reopen.with(new Fop.Setxattr(file, fd, info, 0)));
        }
        binding = new Binding(home, fd, OptionalLong.of(System.nanoTime()));
        release(old);
        return true;
      } catch (FopException e) {
        LOG.debug("Cannot follow open file {}", file, e);
        return false;
      }
    }

    synchronized Reply release() {
      released = true;
      return release(binding);
    }

    private Reply release(Binding open) {
      return open.child().call(reopen.with(new Fop.Release(file, open.fd(), false)));
    }
  }
}
