package io.mortar.glusterd.node;

import java.util.regex.Pattern;

/** What may name a node or a brick's host. Whether it names any is for the resolver to say. */
public final class HostNames {
  private static final Pattern HOST = Pattern.compile("[A-Za-z0-9:][A-Za-z0-9.:_-]{0,252}");

  private HostNames() {}

  public static boolean isValid(String host) {
    return HOST.matcher(host).matches();
  }
}
