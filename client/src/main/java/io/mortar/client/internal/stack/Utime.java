package io.mortar.client.internal.stack;

import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.rpc.Credential;
import java.time.InstantSource;

/**
 * {@code features/utime}: the client dates each change, so that all bricks record the same time.
 */
public record Utime(Layer below, InstantSource clock, boolean atime) implements Layer {
  private static final int CONTENT = Credential.SET_CTIME | Credential.SET_MTIME;
  private static final int ENTRY =
      Credential.SET_CTIME | Credential.SET_PARENT_CTIME | Credential.SET_PARENT_MTIME;

  @Override
  public Reply call(Call call) {
    Credential who = call.credential();
    return below.call(
        call.with(
            new Credential(
                who.pid(),
                who.uid(),
                who.gid(),
                who.groups(),
                who.owner(),
                flags(call.fop()),
                clock.instant())));
  }

  private int flags(Fop fop) {
    return switch (fop) {
      case Fop.Make _ -> ENTRY | CONTENT | Credential.SET_ATIME;
      case Fop.Unlink _, Fop.Rmdir _, Fop.Link _, Fop.Rename _ -> ENTRY;
      case Fop.Write _, Fop.Truncate _ -> CONTENT;
      case Fop.Setattr _, Fop.Setxattr _, Fop.Removexattr _ -> Credential.SET_CTIME;
      case Fop.Open _, Fop.Read _ -> atime ? Credential.SET_ATIME : 0;
      default -> 0;
    };
  }
}
