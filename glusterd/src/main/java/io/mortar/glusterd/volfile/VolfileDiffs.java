package io.mortar.glusterd.volfile;

import com.github.difflib.DiffUtils;
import com.github.difflib.UnifiedDiffUtils;
import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Cluster;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.option.ConflictRules;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.api.VolfileChanges;
import java.util.ArrayList;
import java.util.List;

/** Compares the volfiles of two versions of a volume that have the same bricks. */
public final class VolfileDiffs {
  private static final int CONTEXT_LINES = 3;

  private VolfileDiffs() {}

  public static VolfileChanges of(Cluster cluster, Volume before, Volume after) {
    List<VolfileChanges.Diff> diffs = new ArrayList<>();
    diffs.add(
        new VolfileChanges.Diff(
            List.of(),
            unified(
                "client", ClientVolfile.of(cluster, before), ClientVolfile.of(cluster, after))));
    // Options reach every brick alike.
    Brick first = before.bricks().getFirst();
    diffs.add(
        new VolfileChanges.Diff(
            before.bricks().stream().map(Brick::name).toList(),
            unified(first.name(), BrickVolfile.of(before, first), BrickVolfile.of(after, first))));
    List<Options.Warning> warnings = new ArrayList<>(ConflictRules.in(after.options()));
    warnings.removeAll(ConflictRules.in(before.options()));
    return new VolfileChanges(
        diffs.stream().filter(diff -> !diff.lines().isEmpty()).toList(), warnings);
  }

  private static List<String> unified(String name, String before, String after) {
    List<String> old = before.lines().toList();
    return UnifiedDiffUtils.generateUnifiedDiff(
        name, name, old, DiffUtils.diff(old, after.lines().toList()), CONTEXT_LINES);
  }
}
