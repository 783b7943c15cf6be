package io.mortar.glusterd.volfile;

import io.mortar.glusterd.cluster.Brick;
import io.mortar.glusterd.cluster.Volume;
import io.mortar.glusterd.option.Catalogue;
import io.mortar.protocol.volfile.Translator;
import io.mortar.protocol.volfile.Volfile;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** A volfile under construction, from the bottom up. */
final class Graph {
  private final List<Translator> translators = new ArrayList<>();
  private final Volume volume;

  Graph(Volume volume) {
    this.volume = volume;
  }

  /** Adds a translator with the volume's options for its type, overridden by {@code own}. */
  void add(String name, String type, Map<String, String> own, List<String> subvolumes) {
    Map<String, String> options = new TreeMap<>(Catalogue.linesOf(type, volume.effectiveOptions()));
    options.putAll(own);
    translators.add(new Translator(name, type, options, subvolumes));
  }

  /** Puts a translator, named for its type, on top of the last one. */
  void stack(String type, Map<String, String> own) {
    stack(volume.name() + "-" + type.substring(type.indexOf('/') + 1), type, own);
  }

  void stack(String name, String type, Map<String, String> own) {
    add(name, type, own, translators.isEmpty() ? List.of() : List.of(translators.getLast().name()));
  }

  /** The subvolumes of a brick's set, as an option's value. */
  static String replicas(Volume volume, Brick brick) {
    return volume.setOf(brick).bricks().stream()
        .map(volume::subvolume)
        .collect(Collectors.joining(","));
  }

  String text() {
    return new Volfile(translators).toString();
  }
}
