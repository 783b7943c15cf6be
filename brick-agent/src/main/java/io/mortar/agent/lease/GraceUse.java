package io.mortar.agent.lease;

import io.mortar.agent.stack.Call;
import io.mortar.agent.stack.Client;
import io.mortar.protocol.Gfid;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;

/**
 * What clients have done to files during a grace period. The brick may have forgotten a lease that
 * this would have broken, and must not then confirm that lease to its holder.
 */
final class GraceUse {
  private static final int FILES_MAX = 100_000;

  /** Under {@link Gfid#NONE}: what counts for every file. */
  private final Map<Gfid, Map<Client, Integer>> uses = new HashMap<>();

  void note(Call call) {
    for (Gfid file : Access.files(call)) {
      add(
          uses.size() < FILES_MAX || uses.containsKey(file) ? file : Gfid.NONE,
          call.client(),
          Access.on(call, file));
    }
    if (Access.renamesDirectory(call)) {
      add(Gfid.NONE, call.client(), Access.PATH);
    }
  }

  int byOthers(Gfid file, Client holder) {
    return Stream.of(file, Gfid.NONE)
        .flatMap(each -> uses.getOrDefault(each, Map.of()).entrySet().stream())
        .filter(use -> use.getKey() != holder)
        .mapToInt(Map.Entry::getValue)
        .reduce(Access.NONE, (one, other) -> one | other);
  }

  void clear() {
    uses.clear();
  }

  private void add(Gfid file, Client client, int access) {
    uses.computeIfAbsent(file, _ -> new HashMap<>())
        .merge(client, access, (one, other) -> one | other);
  }
}
