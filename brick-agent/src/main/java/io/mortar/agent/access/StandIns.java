package io.mortar.agent.access;

import io.mortar.agent.posix.Acl;
import io.mortar.agent.posix.Inspector;
import io.mortar.agent.stack.Call;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.rpc.Credential;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Distribute does some steps of a user's rename or create as root, and does not say for whom. With
 * root squashed, such a step is allowed if some user other than root could take it. That gives away
 * nothing, since a client may claim to be any of those.
 */
public final class StandIns {
  /** In xdata: the call may be made in such a user's name. */
  public static final String WANTED = "mortar.stand-in";

  private StandIns() {}

  /** The caller, and then those who have rights on the files, in all groups that have any. */
  static List<Credential> of(Call call, Inspector files) {
    Credential caller = call.credential();
    Set<Integer> users = new LinkedHashSet<>(List.of(caller.uid()));
    Set<Integer> groups = new LinkedHashSet<>(caller.groups());
    for (Iatt file : involved(call, files)) {
      users.add(file.uid());
      groups.add(file.gid());
      for (Acl.Entry entry : files.acl(file.gfid()).entries()) {
        if (entry.tag() == Acl.Tag.USER) {
          users.add(entry.id());
        } else if (entry.tag() == Acl.Tag.GROUP) {
          groups.add(entry.id());
        }
      }
    }
    groups.remove(0);
    return Stream.concat(
            Stream.of(caller),
            users.stream()
                .filter(user -> user != 0)
                .map(user -> caller.as(user, caller.gid(), List.copyOf(groups))))
        .toList();
  }

  /** A link file that a stand-in has made goes to the owner of the data next. */
  static boolean passesLinkFileOn(Call call, Inspector files) {
    if (!(call.fop() instanceof Fop.Setattr change)
        || change.valid() != (Fop.Setattr.UID | Fop.Setattr.GID)) {
      return false;
    }
    Iatt file = files.attributes(change.file());
    return file.hasLinkFileMode()
        && files.isLinkFile(file.gfid())
        && file.uid() != 0
        && change.attributes().uid() != 0
        && change.attributes().gid() != 0;
  }

  private static List<Iatt> involved(Call call, Inspector files) {

    return Stream.concat(
            call.fop().parents().stream(), Stream.of(call.file(), call.replaced().gfid()))
        .filter(file -> !file.isNone())
        .map(files::attributes)
        .toList();
  }
}
