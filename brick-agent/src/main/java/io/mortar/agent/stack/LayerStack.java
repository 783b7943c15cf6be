package io.mortar.agent.stack;

import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Reply;
import io.mortar.protocol.xdr.XdrException;
import io.mortar.protocol.xdr.XdrReader;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** A brick's layers from the top down, and their state on a file taken as a whole. */
public final class LayerStack implements Handler {
  private final List<Layer> layers = new ArrayList<>();
  private final Map<StateKeeper.Tag, StateKeeper> keepers = new EnumMap<>(StateKeeper.Tag.class);

  /** Puts a layer on top. */
  public void push(Layer layer) {
    layers.addFirst(layer);
    if (layer instanceof StateKeeper keeper) {
      keep(keeper);
    }
  }

  public void keep(StateKeeper keeper) {
    keepers.put(keeper.tag(), keeper);
  }

  public List<Layer> layers() {
    return Collections.unmodifiableList(layers);
  }

  public <L extends Layer> L layer(Class<L> type) {
    return layers.stream()
        .filter(type::isInstance)
        .map(type::cast)
        .findFirst()
        .orElseThrow(
            () ->
                new IllegalStateException(
                    "the brick's volfile lacks a "
                        + type.getSimpleName()
                        + " where one is needed"));
  }

  @Override
  public void handle(Call call, Consumer<Reply> done) {
    layers.getFirst().handle(call, done);
  }

  /** In the order of their tags, so that descriptors come before what refers to them. */
  public Collection<StateKeeper> keepers() {
    return keepers.values();
  }

  /** The files with state that must survive a restart. One may be listed more than once. */
  public List<Gfid> filesWithState() {
    List<Gfid> files = new ArrayList<>();
    keepers().forEach(keeper -> files.addAll(keeper.files()));
    return files;
  }

  public List<StateRecord> export(Gfid file, Predicate<StateKeeper.Tag> wanted) {
    List<StateRecord> records = new ArrayList<>();
    for (StateKeeper keeper : keepers()) {
      if (wanted.test(keeper.tag())) {
        keeper
            .export(file)
            .forEach(content -> records.add(new StateRecord(keeper.tag().code(), content)));
      }
    }
    return records;
  }

  public void restore(Gfid file, StateRecord record) {
    keepers().stream()
        .filter(keeper -> keeper.tag().code() == record.tag())
        .findFirst()
        .orElseThrow(() -> new XdrException("a state record for the unknown layer " + record.tag()))
        .restore(file, new XdrReader(record.content()));
  }

  /**
   * Forgets the file, and gives back the calls that waited on it: the lowest layer's are oldest.
   */
  public List<Parked> drop(Gfid file, Predicate<StateKeeper.Tag> wanted) {
    return keepers().stream()
        .filter(keeper -> wanted.test(keeper.tag()))
        .flatMap(keeper -> keeper.drop(file).stream())
        .toList();
  }

  public Set<Client> holders(Gfid file, Predicate<StateKeeper.Tag> wanted) {
    return keepers().stream()
        .filter(keeper -> wanted.test(keeper.tag()))
        .flatMap(keeper -> keeper.holders(file).stream())
        .sorted(Comparator.comparing(Client::uuid))
        .collect(Collectors.toCollection(LinkedHashSet::new));
  }

  /** Has every layer free the client's state. */
  public CompletableFuture<Void> clientGone(Client client) {
    return CompletableFuture.allOf(
        layers.stream()
            .map(layer -> layer.clientGone(client))
            .toArray(CompletableFuture<?>[]::new));
  }
}
