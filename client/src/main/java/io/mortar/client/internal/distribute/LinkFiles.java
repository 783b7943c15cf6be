package io.mortar.client.internal.distribute;

import io.mortar.client.internal.stack.Call;
import io.mortar.client.internal.stack.Subvolume;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Name;
import io.mortar.protocol.fop.Value;

/** Link files: empty stand-ins, where a name hashes, for a file whose data is elsewhere. */
final class LinkFiles {
  private static final Dict INTERNAL = Dict.EMPTY.with(Keys.INTERNAL_FOP, "yes");

  private LinkFiles() {}

  static void make(Subvolume child, Name name, Copy data) {
    Dict xdata =
        INTERNAL
            .with(Keys.GFID_REQUEST, new Value.Uuid(data.gfid()))
            .with(Keys.LINK_TO, data.child().name());
    child.require(
        Call.housekeeping(new Fop.Mknod(name, 0, Iatt.REGULAR | Iatt.LINK_FILE_PERMISSIONS, 0))
            .with(xdata));
    // In a sticky directory, only the owner may rename it.
    child.call(
        Call.housekeeping(
                new Fop.Setattr(
                    data.gfid(), Fop.NO_FD, data.file(), Fop.Setattr.UID | Fop.Setattr.GID))
            .with(INTERNAL));
  }

  /** The brick refuses if it is anything but a link file. One that stays behind does no harm. */
  static void remove(Subvolume child, Name name) {
    child.call(
        Call.housekeeping(new Fop.Unlink(name, 0))
            .with(INTERNAL.with(Keys.ONLY_IF_LINK_FILE, 1).with(Keys.NOT_IF_OPEN, 1)));
  }

  static void removeAll(Survey survey, Name name) {
    survey.copies().stream().filter(Copy::isLink).forEach(link -> remove(link.child(), name));
  }
}
