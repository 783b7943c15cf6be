package io.mortar.cli.api;

import io.mortar.cli.command.Context;
import io.mortar.cli.command.Failure;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A daemon other than this state directory's. It is named by variables, which the environment, a
 * script's {@code set} or the flags of the command line may give. A part that is not given is
 * empty.
 */
public record Remote(String server, String tokenFile, String caFile) {
  private static final String SERVER = "MORTAR_SERVER";
  private static final String TOKEN_FILE = "MORTAR_TOKEN_FILE";
  private static final String CA_FILE = "MORTAR_CA_FILE";

  /** No script can name this variable. */
  private static final String CONFINED = "(confined)";

  private static final Map<String, String> VARIABLES =
      Map.of(
          "--server",
          SERVER,
          "--remote-host",
          SERVER,
          "--token-file",
          TOKEN_FILE,
          "--ca-file",
          CA_FILE);

  /** Moves the flags out of {@code words}, into {@code variables}. */
  public static List<String> takeFlags(List<String> words, Map<String, String> variables) {
    List<String> rest = new ArrayList<>();
    for (Iterator<String> each = words.iterator(); each.hasNext(); ) {
      String word = each.next();
      int equals = word.indexOf('=');
      String flag = equals < 0 ? word : word.substring(0, equals);
      String variable = VARIABLES.get(flag);
      if (variable == null || rest.contains("--")) {
        rest.add(word);
        continue;
      }
      String value = equals >= 0 ? word.substring(equals + 1) : each.hasNext() ? each.next() : "";
      if (value.isBlank()) {
        throw Failure.usage(flag + " needs a value.");
      }
      // Exporters written for gluster pass this to mean the node itself.
      if (!(flag.equals("--remote-host") && value.equals("localhost"))) {
        variables.put(variable, value);
      }
    }
    return rest;
  }

  public static Optional<Remote> of(Context context) {
    Map<String, String> variables = context.variables();
    String server = variables.getOrDefault(SERVER, "").strip();
    if (!server.isEmpty() && variables.containsKey(CONFINED)) {
      throw Failure.usage(
          "A demo stays with its own cluster; run a script that names a server with 'mortar -f'.");
    }
    return server.isEmpty()
        ? Optional.empty()
        : Optional.of(
            new Remote(
                server,
                variables.getOrDefault(TOKEN_FILE, ""),
                variables.getOrDefault(CA_FILE, "")));
  }

  /** For a context that must stay with its own state directory. */
  public static void confine(Context context) {
    context.variables().put(CONFINED, "");
    context.variables().remove(SERVER);
  }

  /** Refuses a command that acts on this machine, when another was named. */
  public static void refuse(Context context) {
    if (of(context).isPresent()) {
      throw Failure.usage(
          "This command acts on the node where it runs; leave out --server and " + SERVER + ".");
    }
  }

  public String host() {
    return Server.parse(server).getHost();
  }
}
