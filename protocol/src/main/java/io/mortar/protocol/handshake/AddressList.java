package io.mortar.protocol.handshake;

import io.mortar.protocol.text.Glob;
import io.netty.handler.ipfilter.IpFilterRuleType;
import io.netty.handler.ipfilter.IpSubnetFilterRule;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The value of {@code auth.allow} or {@code auth.reject}, such as {@code
 * 10.0.0.*,/team(10.1.0.0/16|build.example.com)}.
 */
public record AddressList(List<Entry> entries) {
  private static final Pattern ITEM =
      Pattern.compile("\\G\\s*+(?:(/[^(),`]*+)\\(([^()]++)\\)|([^\\s(),]++))\\s*+(?:,|$)");
  private static final Pattern WILDCARD =
      Pattern.compile("[\\d.*?]+|[\\p{XDigit}:.*?]*:[\\p{XDigit}:.*?]*");
  private static final Pattern NETWORK = Pattern.compile("([^/]+)/(\\d{1,3})");
  private static final Pattern HOST = Pattern.compile("(?=.*[A-Za-z])\\w[\\w.-]{0,252}");

  /** {@code directory} is null where the entry counts for every mount. */
  public record Entry(@Nullable String directory, Clients clients) {}

  /** Some clients, by their address. */
  public sealed interface Clients {}

  private record Wildcard(String pattern) implements Clients {}

  private record Network(IpSubnetFilterRule rule) implements Clients {}

  private record Host(String name) implements Clients {}

  /** Empty if any part of it is malformed. */
  public static Optional<AddressList> parse(String text) {
    List<Entry> entries = new ArrayList<>();
    Matcher item = ITEM.matcher(text);
    int end = 0;
    try {
      while (item.find()) {
        if (item.group(1) == null) {
          entries.add(new Entry(null, clients(item.group(3))));
        } else {
          for (String each : item.group(2).split("\\|", -1)) {
            entries.add(new Entry(directory(item.group(1).strip()), clients(each.strip())));
          }
        }
        end = item.end();
      }
    } catch (IllegalArgumentException _) {
      return Optional.empty();
    }
    return end == text.length()
        ? Optional.of(new AddressList(List.copyOf(entries)))
        : Optional.empty();
  }

  /** The one spelling of a path in a volume. */
  public static String directory(String path) {
    return Stream.of(path.split("/", -1))
        .filter(step -> !step.isEmpty() && !step.equals("."))
        .collect(Collectors.joining("/", "/", ""));
  }

  /** Whether {@link #has} may need to resolve a name. */
  public boolean namesHosts() {
    return entries.stream().anyMatch(entry -> entry.clients() instanceof Host);
  }

  /**
   * Whether an entry names the client.
   *
   * @param counts says which directories' entries count
   */
  public boolean has(
      InetAddress client, Predicate<String> counts, Function<String, List<InetAddress>> resolver) {
    return entries.stream()
        .filter(entry -> entry.directory() == null || counts.test(entry.directory()))
        .anyMatch(
            entry ->
                switch (entry.clients()) {
                  case Wildcard(String pattern) ->
                      Glob.matches(pattern, NetUtil.toAddressString(client));
                  case Network(IpSubnetFilterRule rule) ->
                      rule.matches(new InetSocketAddress(client, 0));
                  case Host(String name) -> resolver.apply(name).contains(client);
                });
  }

  private static Clients clients(String text) {
    Matcher network = NETWORK.matcher(text);
    boolean prefixed = network.matches();
    InetAddress address =
        NetUtil.createInetAddressFromIpAddressString(prefixed ? network.group(1) : text);
    if (address != null && text.indexOf('%') < 0) {
      int bits =
          prefixed ? Integer.parseInt(network.group(2)) : address.getAddress().length * Byte.SIZE;
      return new Network(new IpSubnetFilterRule(address, bits, IpFilterRuleType.ACCEPT));
    }
    if (WILDCARD.matcher(text).matches() && (text.contains("*") || text.contains("?"))) {
      return new Wildcard(text.toLowerCase(Locale.ROOT));
    }
    if (HOST.matcher(text).matches()) {
      return new Host(text);
    }
    throw new IllegalArgumentException(text);
  }
}
