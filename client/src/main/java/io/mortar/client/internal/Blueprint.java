package io.mortar.client.internal;

import io.mortar.protocol.Bytes;
import io.mortar.protocol.volfile.Translator;
import io.mortar.protocol.volfile.Volfile;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What a client volfile asks for, checked before any of it is built. */
record Blueprint(List<Translator> layersTopDown, List<Child> children, Set<String> decommissioned) {
  /** A child of distribute: a replica set, or without {@code replicate} one brick. */
  record Child(@Nullable Translator replicate, List<Translator> bricks) {}

  private static final String REPLICATE = "cluster/replicate";
  private static final String DISTRIBUTE = "cluster/distribute";
  private static final String BRICK = "protocol/client";

  /** Throws {@link IllegalArgumentException} for a volume whose files this client would damage. */
  static Blueprint of(Volfile volfile) {
    List<Translator> layers = new ArrayList<>();
    Translator distribute = descend(volfile, volfile.top(), Set.of(DISTRIBUTE), layers::add);
    if (distribute.options().containsKey("extra-hash-regex")
        || distribute.options().containsKey("rsync-hash-regex")) {
      throw new IllegalArgumentException(
          "this client does not support a volume with its own hash-regex");
    }
    return new Blueprint(
        layers,
        distribute.subvolumes().stream().map(name -> child(volfile, name)).toList(),
        Set.copyOf(
            Arrays.asList(
                distribute
                    .options()
                    .getOrDefault("decommissioned-bricks", "")
                    .split("[,\\s]+", -1))));
  }

  Optional<Translator> layer(String type) {
    return layersTopDown.stream().filter(layer -> layer.type().equals(type)).findFirst();
  }

  private static Child child(Volfile volfile, String name) {
    Translator child = descend(volfile, volfile.named(name), Set.of(REPLICATE, BRICK), _ -> {});
    if (child.type().equals(BRICK)) {
      return new Child(null, List.of(child));
    }
    if (child.options().containsKey("thin-arbiter")) {
      throw new IllegalArgumentException(
          "this client does not support a volume with a thin arbiter");
    }
    return new Child(
        child,
        child.subvolumes().stream()
            .map(brick -> descend(volfile, volfile.named(brick), Set.of(BRICK), _ -> {}))
            .toList());
  }

  /** A translator may be passed over, unless it decides where or how data is stored. */
  private static Translator descend(
      Volfile volfile, Translator from, Set<String> types, Consumer<Translator> passed) {
    Translator at = from;
    while (!types.contains(at.type())) {
      if (at.subvolumes().size() != 1
          || at.type().startsWith("cluster/")
          || at.type().equals("features/shard")) {
        throw new IllegalArgumentException(
            "this client does not support a volume with " + Bytes.utf8(at.type()));
      }
      passed.accept(at);
      at = volfile.named(at.subvolumes().getFirst());
    }
    return at;
  }
}
