package io.mortar.cli.complete;

import io.mortar.cli.api.Daemon;
import io.mortar.cli.command.Context;
import io.mortar.cli.command.Option;
import io.mortar.cli.command.Trail;
import io.mortar.cli.fs.FsCommands;
import io.mortar.cli.output.Units;
import io.mortar.protocol.api.Holdings;
import io.mortar.protocol.api.NodeInfo;
import io.mortar.protocol.api.Options;
import io.mortar.protocol.api.Routes;
import io.mortar.protocol.api.VolumeInfo;
import io.mortar.protocol.text.Amounts;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The names that exist just now, by what the syntax calls the value. */
final class Values {
  private static final int FILES_MAX = 1000;
  private static final List<String> TAKING_NEW_BRICKS = List.of("create", "add-brick");

  private final Context context;
  private final Daemon daemon;
  private final Trail trail;
  private final String partial;

  Values(Context context, Trail trail, String partial) {
    this.context = context;
    this.daemon = Daemon.of(context);
    this.trail = trail;
    this.partial = partial;
  }

  List<Choice> all() throws IOException {
    Optional<Option> option = trail.awaitingValue();
    if (option.isPresent()) {
      // An option's DIRECTORY is in the volume, not on this machine.
      String label = option.get().label();
      return label.equals("DIRECTORY") || trail.isLost()
          ? List.of()
          : named(label, trail.readings().getFirst());
    }
    List<Choice> choices = new ArrayList<>();
    Set<String> asked = new HashSet<>();
    for (Trail.Reading reading : trail.ahead()) {
      String name = reading.next().names().getFirst();
      if (reading.next().isValue() && asked.add(name)) {
        choices.addAll(named(name, reading));
      }
    }
    return choices;
  }

  private List<Choice> named(String name, Trail.Reading reading) throws IOException {
    String volume = trail.typedFor(reading, "VOL").stream().findFirst().orElse("");
    String verb = trail.words().size() > 1 ? trail.words().get(1) : "";
    return switch (name) {
      case "VOL" -> verb.equals("create") ? List.of() : volumes(verb);
      case "SESSION" -> verb.equals("connect") ? List.of() : sessions();
      case "CLIENT" -> Stream.concat(sessions().stream(), volumes(verb).stream()).toList();
      case "BRICK" -> TAKING_NEW_BRICKS.contains(verb) ? hosts(":/") : bricks(volume);
      case "NEW-BRICK" -> hosts(":/");
      case "HOST" -> verb.equals("probe") ? List.of() : hosts("");
      case "UUID" -> clients(volume);
      case "KEY" -> keys(verb, volume);
      case "VALUE" -> volume.isEmpty() ? List.of() : settings(trail.words().getLast());
      case "PAIR" ->
          endsInKey(trail.typedFor(reading, "PAIR"))
              ? settings(trail.words().getLast())
              : keys(verb, volume);
      case "FILE", "DIR", "DIRECTORY" -> files();
      default -> List.of();
    };
  }

  /** Counts only the words that are no unit of the value before them. */
  private boolean endsInKey(List<String> pairs) {
    List<String> words = trail.words();
    return IntStream.range(words.size() - pairs.size(), words.size())
                .filter(at -> !Amounts.isSplit(words.get(at - 1), words.get(at)))
                .count()
            % 2
        == 1;
  }

  private List<Choice> volumes(String verb) throws IOException {
    List<Choice> choices = new ArrayList<>();
    for (VolumeInfo volume : daemon.call(Routes.VOLUMES).volumes()) {
      choices.add(
          new Choice(
              volume.name(),
              volume.state().text() + ", " + Units.count(volume.bricks().size(), "brick")));
    }
    if (List.of("info", "status").contains(verb)) {
      choices.add(new Choice("all", "Every volume"));
    }
    return choices;
  }

  private List<Choice> sessions() {
    return FsCommands.sessions(context).stream().map(name -> new Choice(name, "Session")).toList();
  }

  private List<Choice> bricks(String volume) throws IOException {
    if (volume.isEmpty() || volume.equals("all")) {
      return List.of();
    }
    return daemon.call(Routes.VOLUME_INFO, volume).bricks().stream()
        .filter(brick -> !trail.words().contains(brick.name()))
        .map(brick -> new Choice(brick.name(), "Brick of " + volume))
        .toList();
  }

  private List<Choice> hosts(String suffix) throws IOException {
    List<Choice> choices = new ArrayList<>();
    for (NodeInfo node : daemon.call(Routes.NODES).nodes()) {
      String state = node.connected() ? "Connected" : "Disconnected";
      choices.add(new Choice(node.host() + suffix, node.local() ? "This node" : state));
    }
    return choices;
  }

  private List<Choice> clients(String volume) throws IOException {
    return daemon.call(Routes.CLIENTS, volume, Holdings.Page.ALL).rows().stream()
        .map(
            row ->
                new Choice(
                    row.holder().client(), row.holder().host() + ", pid " + row.holder().pid()))
        .toList();
  }

  private List<Choice> keys(String verb, String volume) throws IOException {
    List<Choice> choices = new ArrayList<>();
    if (verb.equals("reset")) {
      daemon
          .call(Routes.VOLUME_INFO, volume)
          .options()
          .forEach((key, value) -> choices.add(new Choice(key, "Now " + value)));
    } else {
      daemon
          .call(Routes.OPTION_CATALOGUE)
          .options()
          .forEach(option -> choices.add(new Choice(option.key(), option.help())));
    }
    choices.add(
        verb.equals("set")
            ? new Choice("group", "Several options at once")
            : new Choice("all", "Every option"));
    if (choices.stream().anyMatch(choice -> choice.word().startsWith(partial))) {
      return choices;
    }
    // The part after the dot is a name too, unless two options share it.
    List<String> shortNames = choices.stream().map(choice -> shortName(choice.word())).toList();
    return choices.stream()
        .map(choice -> new Choice(shortName(choice.word()), choice.description()))
        .filter(choice -> Collections.frequency(shortNames, choice.word()) == 1)
        .toList();
  }

  private List<Choice> settings(String key) throws IOException {
    Options.Catalogue catalogue = daemon.call(Routes.OPTION_CATALOGUE);
    if (key.equals("group")) {
      return catalogue.groups().stream()
          .map(
              group ->
                  new Choice(
                      group.name(), "Sets " + Units.count(group.settings().size(), "option")))
          .toList();
    }
    List<Choice> choices = new ArrayList<>();
    for (Options.Description option : catalogue.options()) {
      if (option.key().equals(key) || shortName(option.key()).equals(key)) {
        for (String word : option.choices()) {
          choices.add(new Choice(word, word.equals(option.defaultValue()) ? "The default" : ""));
        }
        if (!option.defaultValue().isEmpty()) {
          choices.add(new Choice(option.defaultValue(), "The default; takes " + option.range()));
        }
      }
    }
    return choices;
  }

  private List<Choice> files() throws IOException {
    String directory = partial.substring(0, partial.lastIndexOf('/') + 1);
    String begun = partial.substring(directory.length());
    Path local =
        Path.of(
            directory.startsWith("~/")
                ? System.getProperty("user.home") + directory.substring(1)
                : directory);
    try (Stream<Path> entries = Files.list(local)) {
      return entries
          .map(entry -> entry.getFileName() + (Files.isDirectory(entry) ? "/" : ""))
          .filter(name -> name.startsWith(begun) && (!name.startsWith(".") || !begun.isEmpty()))
          .limit(FILES_MAX)
          .sorted()
          .map(name -> new Choice(directory + name, ""))
          .toList();
    }
  }

  private static String shortName(String key) {
    return key.substring(key.indexOf('.') + 1);
  }
}
