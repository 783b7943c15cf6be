package io.mortar.agent.stack;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Fop;
import io.mortar.protocol.fop.Iatt;
import io.mortar.protocol.fop.Keys;
import io.mortar.protocol.fop.Procedure;
import io.mortar.protocol.rpc.Credential;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * One fop on its way down the stack.
 *
 * @param descriptor the one that the fop uses, releases or is about to open; null if it takes none
 *     or is anonymous
 * @param named for unlink, rmdir and rename: the file that has the name
 * @param replaced for rename: the file that has the new name, or {@link Iatt#NONE}
 */
public record Call(
    Session session,
    Credential credential,
    Fop fop,
    Dict xdata,
    @Nullable Descriptor descriptor,
    Iatt named,
    Iatt replaced) {
  public Call(
      Session session,
      Credential credential,
      Fop fop,
      Dict xdata,
      @Nullable Descriptor descriptor) {
    this(session, credential, fop, xdata, descriptor, Iatt.NONE, Iatt.NONE);
  }

  public Client client() {
    return session.client();
  }

  /** The existing file that the fop is about, or {@link Gfid#NONE}. */
  public Gfid file() {
    return fop instanceof Fop.OnFile onFile ? onFile.file() : named.gfid();
  }

  /** As {@link #file}, or the gfid that the fop gives to a new file. */
  public Gfid subject() {
    return fop instanceof Fop.Make ? xdata.gfid(Keys.GFID_REQUEST) : file();
  }

  /**
   * What ties together the notifications that this fop causes on several bricks; {@link Gfid#NONE}
   * if nothing does. A stock client sends no id, but the same time to each.
   */
  public Gfid transaction() {
    Gfid given = xdata.gfid(Keys.TRANSACTION);
    Instant time = credential.time();
    if (!given.isNone() || time.getNano() == 0) {
      return given;
    }
    return new Gfid(
        ((long) client().uuid().hashCode() << Integer.SIZE) | Procedure.of(fop).number(),
        time.getEpochSecond() * 1_000_000_000 + time.getNano());
  }

  /** The data that it brings or asks for. */
  long dataBytes() {
    return switch (fop) {
      case Fop.Write write -> write.data().length();
      case Fop.Read read -> Math.max(read.size(), 0);
      default -> 0;
    };
  }

  public Call with(Fop newFop, Dict newXdata) {
    return new Call(session, credential, newFop, newXdata, descriptor, named, replaced);
  }

  public Call by(Credential caller) {
    return new Call(session, caller, fop, xdata, descriptor, named, replaced);
  }

  public Call using(Descriptor newDescriptor) {
    return new Call(session, credential, fop, xdata, newDescriptor, named, replaced);
  }

  public Call resolved(Iatt newNamed, Iatt newReplaced) {
    return new Call(session, credential, fop, xdata, descriptor, newNamed, newReplaced);
  }
}
