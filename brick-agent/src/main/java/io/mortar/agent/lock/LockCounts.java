package io.mortar.agent.lock;

import io.mortar.agent.stack.Call;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.LockInfo;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.fop.Value;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Answers the questions about inode and entry locks that any fop's xdata may ask. By them a
 * replicating client tells a change under way from damage, and learns that others wait for its
 * lock.
 */
record LockCounts(InternalLocks locks) {

  private static final String NAME_LOCKED = "glusterfs.parent-entrylk";
  private static final String SEVERAL_DOMAINS = "glusterfs.multi-dom-lk-cnt-req";
  private static final String DOMAIN_PREFIX = "glusterfs.inodelk-dom-prefix:";
  private static final List<String> QUESTIONS =
      List.of(
          Keys.INODE_LOCKS, Keys.INODE_LOCKS_IN, Keys.ENTRY_LOCKS, NAME_LOCKED, SEVERAL_DOMAINS);

  Consumer<Reply> answering(Call call, Consumer<Reply> done) {
    if (!asksAny(call.xdata())) {
      return done;
    }
    // A change that ended while this call was at the disk may still be half of what it saw.
    boolean lockedBefore = isNameLocked(call);
    return reply -> done.accept(reply.withXdata(answers(call, reply, lockedBefore)));
  }

  private static boolean asksAny(Dict xdata) {
    for (String question : QUESTIONS) {
      if (xdata.has(question)) {
        return true;
      }
    }
    return false;
  }

  private Dict answers(Call call, Reply reply, boolean lockedBefore) {
    Dict asked = call.xdata();
    Gfid file = reply.body() instanceof Body.Found found ? found.file().gfid() : call.file();
    Map<String, Value> answers = new LinkedHashMap<>(reply.xdata().entries());
    for (String key : asked.keys()) {
      switch (key) {
        case NAME_LOCKED ->
            answers.put(key, new Value.Signed(lockedBefore || isNameLocked(call) ? 1 : 0));
        case Keys.ENTRY_LOCKS -> answers.put(key, count(file, LockInfo.Kind.ENTRY, null));
        case Keys.INODE_LOCKS -> answers.put(key, count(file, LockInfo.Kind.INODE, null));
        case Keys.INODE_LOCKS_IN ->
            answers.putIfAbsent(
                Keys.INODE_LOCKS, count(file, LockInfo.Kind.INODE, asked.text(key)));
        default -> {
          if (key.startsWith(DOMAIN_PREFIX)) {
            answers.put(
                key, count(file, LockInfo.Kind.INODE, key.substring(DOMAIN_PREFIX.length())));
          }
        }
      }
    }
    return Dict.wrap(answers);
  }

  /** Held and waited for; in one domain, or in all. */
  private Value count(Gfid file, LockInfo.Kind kind, @Nullable String domain) {
    long count = 0;
    for (LockTable table : locks.on(file)) {
      if (table.domain.kind() == kind && (domain == null || table.domain.name().equals(domain))) {
        count += table.requests().size();
        count += table.owners().stream().mapToInt(owner -> owner.locks.size()).sum();
      }
    }
    return new Value.Signed(count);
  }

  private boolean isNameLocked(Call call) {
    return call.fop() instanceof Fop.OnName fop && locks.isLocked(fop.name());
  }
}
