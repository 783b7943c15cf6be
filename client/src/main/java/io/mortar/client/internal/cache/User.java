package io.mortar.client.internal.cache;

import io.mortar.client.internal.stack.Call;
import io.mortar.protocol.rpc.Credential;
import java.util.List;

/** The part of a credential that permissions depend on. */
public record User(int uid, int gid, List<Integer> groups) {
  public static User of(Call call) {
    Credential who = call.credential();
    return new User(who.uid(), who.gid(), who.groups());
  }

  /** What one takes as a key in a map, at most. */
  public long bytes() {
    return 192 + 32L * groups.size();
  }
}
