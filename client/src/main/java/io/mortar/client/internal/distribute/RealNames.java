package io.mortar.client.internal.distribute;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Subvolume;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Reply;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;

/** Finds a name whatever its case. Each spelling hashes elsewhere, so every subvolume is asked. */
final class RealNames {
  private RealNames() {}

  static boolean isAskedBy(Fop.Getxattr fop) {
    return fop.name().startsWith(Keys.REAL_FILENAME_PREFIX);
  }

  /** The exact spelling wins. Link files answer too, so a name counts once its data is found. */
  static Reply find(Call call, Fop.Getxattr fop, Children children, Finder finder) {
    Bytes wanted = Bytes.latin1(fop.name().substring(Keys.REAL_FILENAME_PREFIX.length()));
    Map<Subvolume, Reply> replies = new HashMap<>(children.askAll(call));
    if (replies.values().stream().allMatch(reply -> reply.failedWith(Errno.ESTALE))) {
      return Reply.error(Errno.ESTALE);
    }
    replies.values().removeIf(reply -> reply.failedWith(Errno.ENODATA));
    Children.requireDoneOrAbsent(replies);
    return replies.values().stream()
        .filter(Reply::ok)
        .map(reply -> reply.expect(Body.Xattrs.class).xattrs().bytes(fop.name()))
        .filter(Objects::nonNull)
        .map(Bytes::withoutNul)
        .distinct()
        .sorted(Comparator.comparing((Bytes name) -> !name.equals(wanted)).thenComparing(n -> n))
        .filter(name -> finder.everywhere(new Name(fop.file(), name)).data().isPresent())
        .findFirst()
        .map(name -> Reply.of(new Body.Xattrs(Dict.EMPTY.with(fop.name(), name.withNul()))))
        .orElse(Reply.error(Errno.ENODATA));
  }
}
