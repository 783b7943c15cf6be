package io.mortar.client.internal.cache;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Event;
import io.mortar.client.internal.stack.Layer;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Callback;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.LeaseSpec;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.OpenFlags;
import io.mortar.protocol.fop.Reply;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** What fops and events change, as far as caches care. */
public final class Effects {
  private Effects() {}

  public static boolean changesData(Fop fop) {
    return switch (fop) {
      case Fop.Write _, Fop.Truncate _, Fop.Fallocate _, Fop.Discard _, Fop.Zerofill _ -> true;
      case Fop.Open open -> OpenFlags.has(open.flags(), OpenFlags.TRUNCATE);
      default -> false;
    };
  }

  /** Attributes or xattrs, and so perhaps who may do what. */
  public static boolean changesMetadata(Fop fop) {
    return fop instanceof Fop.Setattr
        || fop instanceof Fop.Setxattr
        || fop instanceof Fop.Removexattr
        || fop instanceof Fop.Xattrop;
  }

  /** Whether it takes or returns a lease. */
  public static boolean changesLease(Fop fop) {
    return fop instanceof Fop.Lease lease && lease.lease().command() != LeaseSpec.Command.GET;
  }

  /** The files that an unlink, rmdir or rename takes a name from; its reply does not say. */
  public static List<Gfid> losingNames(Call call, Layer finder) {
    if (call.fop() instanceof Fop.Make || call.fop() instanceof Fop.Link) {
      return List.of();
    }
    List<Gfid> files = new ArrayList<>();
    for (Name name : call.fop().changedNames()) {
      Reply reply = finder.call(call.with(new Fop.Lookup(name, Gfid.NONE)).with(Dict.EMPTY));
      if (reply.body() instanceof Body.Found found) {
        files.add(found.file().gfid());
      }
    }
    return files;
  }

  /** The files and directories of which nothing that was cached can be trusted any more. */
  public static List<Gfid> spoiledBy(Event event) {
    return switch (event) {
      case Event.Changed(Callback.Invalidation change) ->
          Stream.of(change.file(), change.parent().gfid(), change.oldParent().gfid())
              .filter(file -> !file.isNone())
              .toList();
      case Event.Recalled recalled -> List.of(recalled.recall().file());
      case Event.LeaseLost lost -> List.of(lost.file());
      default -> List.of();
    };
  }
}
