package io.mortar.glusterd.group;

import io.mortar.protocol.group.GroupAddress;
import org.jspecify.annotations.Nullable;

/**
 * How a daemon takes part in a group.
 *
 * @param standbyHost where a daemon without a store waits to be added; null to run alone instead
 * @param port the group port, until it is a member; 0 is any
 */
public record GroupSettings(@Nullable String standbyHost, int port, int entriesPerSnapshot) {
  public static final GroupSettings DEFAULT =
      new GroupSettings(null, GroupAddress.DEFAULT_PORT, 2000);
}
