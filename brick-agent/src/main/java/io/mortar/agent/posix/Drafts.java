package io.mortar.agent.posix;

import io.mortar.agent.sys.Fd;
import io.mortar.agent.sys.Place;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Makes a file out of sight and names it when it is whole, so that a crash leaves no half of one.
 */
final class Drafts {
  private final Store store;

  Drafts(Store store) {
    this.store = store;
  }

  /**
   * Makes the file at a free place, and returns it open.
   *
   * @param near a directory without a default ACL, near which the file system should put it
   * @param names for its gfid2path xattrs
   */
  StoredFile create(NewFile spec, List<Name> names, Place place, @Nullable Fd near) {
    StoredFile nameless =
        near != null && spec.ownership().type() == Iatt.REGULAR
            ? StoredFile.createNameless(near, spec.ownership(), store.privilege)
            : null;
    if (nameless != null) {
      return complete(nameless, spec, names, () -> place.makeLink(nameless.fd()));
    }
    Place draft = store.handles.newDraft();
    return Cleanup.onFailure(
        () -> Handles.discard(draft),
        () ->
            complete(
                StoredFile.create(draft, spec.ownership(), spec.symlinkTarget(), store.privilege),
                spec,
                names,
                () -> draft.renameTo(place)));
  }

  private StoredFile complete(StoredFile file, NewFile spec, List<Name> names, Runnable publish) {
    Cleanup.ifFails(
        file::close,
        () -> {
          file.setXattr(Keys.GFID, spec.gfid().bytes());
          spec.xattrs().forEach(file::setXattr);
          if (!file.isDirectory()) {
            names.forEach(name -> store.names.add(file, name));
          }
          publish.run();
        });
    return file;
  }
}
