package io.mortar.agent.lock;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Parked;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The getxattr with which a client cancels the wait for a lock of a thread that got a signal. */
public record Interrupt(Call call, String command) {
  private static final String PREFIX = "glusterfs.intrlk";
  private static final Pattern COMMAND =
      Pattern.compile(
          Pattern.quote(Keys.CANCEL_LOCK_WAIT_PREFIX) + "\\d+,(\\d{1,19})-(-?\\d{1,19})");

  public static boolean isNamed(String xattr) {
    return xattr.startsWith(PREFIX);
  }

  /** Whether this call on the same file is the one that the thread waits in. */
  public boolean cancels(Call waiting) {
    Range range = range();
    return range != null
        && waiting.client() == call.client()
        && waiting.credential().pid() == call.credential().pid()
        && waiting.credential().owner().equals(call.credential().owner())
        && waiting.fop() instanceof Fop.Lk lk
        && range.equals(rangeOf(lk.lock().start(), lk.lock().length()));
  }

  /**
   * FUSE takes success to mean that the lock was not granted. It stalls a thread on the lock's
   * reply until it has this one, which therefore goes first.
   */
  public void answer(Consumer<Reply> done, Parked cancelled) {
    done.accept(Reply.of(new Body.Xattrs(Dict.EMPTY.with(command, "interrupted"))));
    cancelled.done().accept(Reply.error(Errno.EINTR));
  }

  /** The reply if nothing was cancelled. */
  Reply missed() {
    return Reply.error(range() == null ? Errno.EINVAL : Errno.ENODATA);
  }

  private @Nullable Range range() {
    Matcher numbers = COMMAND.matcher(command);
    try {
      return numbers.matches()
          ? rangeOf(Long.parseLong(numbers.group(1)), Long.parseLong(numbers.group(2)))
          : null;
    } catch (NumberFormatException _) {
      return null;
    }
  }

  private static @Nullable Range rangeOf(long start, long length) {
    try {
      return Range.of(start, length);
    } catch (FopException _) {
      return null;
    }
  }
}
