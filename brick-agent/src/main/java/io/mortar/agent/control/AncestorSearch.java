package io.mortar.agent.control;

import io.mortar.agent.disk.Disk;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.agent.AgentRequest;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Name;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SequencedMap;

/** Finds the directories above files, from the names that the brick records. It blocks. */
final class AncestorSearch {
  private final Disk disk;
  private final Map<Gfid, String> paths = new HashMap<>(Map.of(Gfid.ROOT, ""));
  private final List<AgentRequest.Ancestor> found = new ArrayList<>();

  private AncestorSearch(Disk disk) {
    this.disk = disk;
  }

  static AgentRequest.Ancestors of(Disk disk, List<Gfid> files) {
    var search = new AncestorSearch(disk);
    files.forEach(file -> search.names(file).forEach(name -> search.add(name.parent())));
    return new AgentRequest.Ancestors(search.found);
  }

  private void add(Gfid directory) {
    SequencedMap<Gfid, Name> chain = new LinkedHashMap<>();
    Gfid at = directory;
    while (!paths.containsKey(at)) {
      List<Name> names = names(at);
      // It was removed meanwhile, or a damaged brick has a loop.
      if (names.isEmpty() || chain.put(at, names.getFirst()) != null) {
        return;
      }
      at = names.getFirst().parent();
    }
    chain
        .reversed()
        .forEach(
            (each, name) -> {
              String path = paths.get(name.parent()) + "/" + name.name().latin1();
              paths.put(each, path);
              found.add(new AgentRequest.Ancestor(each, name.parent(), path));
            });
  }

  private List<Name> names(Gfid file) {
    try {
      return disk.names(file);
    } catch (FopException _) {
      return List.of();
    }
  }
}
