package io.mortar.agent.heal;

import io.mortar.protocol.agent.AgentRefusal;
import io.mortar.protocol.api.Heals;
import io.mortar.protocol.fop.Iatt;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/**
 * An administrator's choice of the copy that survives a split brain.
 *
 * @param source the chosen replica, if the policy is to name one
 */
record Choice(Heals.Policy policy, int source) {
  /** The copies are by replica. Throws an {@link AgentRefusal} rather than guess. */
  int among(Map<Integer, Iatt> copies) {
    return switch (policy) {
      case SOURCE_BRICK -> {
        if (!copies.containsKey(source)) {
          throw new AgentRefusal(
              "That brick has no copy of it, or is an arbiter. Choose another source-brick");
        }
        yield source;
      }
      case BIGGER_FILE -> greatest(copies, Iatt::size, "No bigger file");
      case LATEST_MTIME -> greatest(copies, Iatt::mtime, "No difference in mtime");
    };
  }

  /**
   * Replicas that were written together tie; all of them tying, or different files, is no choice.
   */
  private static <K extends Comparable<K>> int greatest(
      Map<Integer, Iatt> copies, Function<Iatt, K> key, String tie) {
    if (!copies.values().stream().allMatch(Iatt::isRegular)) {
      throw new AgentRefusal("Not a regular file. Use source-brick");
    }
    K top = copies.values().stream().map(key).max(Comparator.naturalOrder()).orElseThrow();
    List<Map.Entry<Integer, Iatt>> best =
        copies.entrySet().stream().filter(copy -> key.apply(copy.getValue()).equals(top)).toList();
    long versions =
        best.stream()
            .map(Map.Entry::getValue)
            .map(file -> List.of(file.gfid(), file.size(), file.mtime()))
            .distinct()
            .count();
    if (best.size() == copies.size() || versions > 1) {
      throw new AgentRefusal(tie + ". Use source-brick");
    }
    return best.getFirst().getKey();
  }
}
