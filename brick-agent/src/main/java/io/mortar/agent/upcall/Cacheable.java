package io.mortar.agent.upcall;

import io.mortar.agent.stack.Call;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Reply;
import java.util.function.Consumer;

/** The files that a reply lets its client cache something about. */
final class Cacheable {
  private Cacheable() {}

  static void forEach(Call call, Reply reply, Consumer<Gfid> file) {
    // That a name or an xattr is missing is cached too.
    if (!reply.ok() && reply.errno() != Errno.ENOENT && reply.errno() != Errno.ENODATA) {
      return;
    }
    switch (call.fop()) {
      case Fop.Release _, Fop.Flush _, Fop.Inodelk _, Fop.Entrylk _, Fop.Statfs _, Fop.Ipc _ -> {}
      case Fop.Rename rename -> {
        file.accept(rename.name().parent());
        file.accept(rename.newName().parent());
      }
      case Fop.Link link -> file.accept(link.newName().parent());
      case Fop.OnName onName -> file.accept(onName.name().parent());
      case Fop.OnFile onFile -> file.accept(onFile.file());
    }
    switch (reply.body()) {
      case Body.Found found -> file.accept(found.file().gfid());
      case Body.Entry entry -> file.accept(entry.file().gfid());
      case Body.Created created -> file.accept(created.file().gfid());
      case Body.Renamed renamed -> file.accept(renamed.file().gfid());
      case Body.Listing listing ->
          listing.entries().forEach(each -> file.accept(each.file().gfid()));
      default -> {}
    }
  }

  /** False of fops that only show interest; a lock's reply, however late, makes nothing stale. */
  static boolean carriesState(Fop fop) {
    return !(fop instanceof Fop.Lk
        || fop instanceof Fop.Lease
        || fop instanceof Fop.Open
        || fop instanceof Fop.Opendir);
  }
}
