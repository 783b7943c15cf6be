package io.mortar.glusterd.option;

import io.mortar.protocol.handshake.AddressList;
import java.math.BigDecimal;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** What an option accepts. */
public sealed interface ValueType {
  /** The word for it in the API. */
  String name();

  /** The accepted values, in words. */
  String range();

  /** The one spelling that volfiles use; empty if the value is not accepted. */
  Optional<String> normalise(String typed);

  default List<String> choices() {
    return List.of();
  }

  record Switch() implements ValueType {
    @Override
    public String name() {
      return "boolean";
    }

    @Override
    public String range() {
      return "on or off";
    }

    @Override
    public List<String> choices() {
      return List.of("on", "off");
    }

    @Override
    public Optional<String> normalise(String typed) {
      return switch (typed.toLowerCase(Locale.ROOT)) {
        case "on", "yes", "true", "enable", "enabled", "1" -> Optional.of("on");
        case "off", "no", "false", "disable", "disabled", "0" -> Optional.of("off");
        default -> Optional.empty();
      };
    }
  }

  record Quantity(Unit unit, long min, long max) implements ValueType {
    @Override
    public String name() {
      return unit.typeName();
    }

    @Override
    public String range() {
      return unit.format(min) + " to " + unit.format(max);
    }

    @Override
    public Optional<String> normalise(String typed) {
      return unit.parse(typed).filter(value -> min <= value && value <= max).map(String::valueOf);
    }
  }

  /** Stock clients read a number below 100 as a percentage, with or without the sign. */
  record PercentOrSize() implements ValueType {
    private static final Pattern PERCENT = Pattern.compile("(\\d{1,2}(?:\\.\\d{1,4})?)(?: ?%)?");
    private static final Quantity SIZE = new Quantity(Unit.BYTES, 1 << 10, 1L << 50);

    @Override
    public String name() {
      return "percent-or-size";
    }

    @Override
    public String range() {
      return "0% to 99%, or " + SIZE.range();
    }

    @Override
    public Optional<String> normalise(String typed) {
      Matcher percent = PERCENT.matcher(typed);
      return percent.matches()
          ? Optional.of(new BigDecimal(percent.group(1)).toPlainString() + "%")
          : SIZE.normalise(typed);
    }
  }

  /** One of some words. */
  record Word(List<String> choices) implements ValueType {
    @Override
    public String name() {
      return "choice";
    }

    @Override
    public String range() {
      return String.join(", ", choices);
    }

    @Override
    public Optional<String> normalise(String typed) {
      return choices.stream().filter(typed::equalsIgnoreCase).findFirst();
    }
  }

  /** One of some words, or a number. */
  record WordOrNumber(Word words, Quantity otherwise) implements ValueType {
    @Override
    public String name() {
      return words.name();
    }

    @Override
    public List<String> choices() {
      return words.choices();
    }

    @Override
    public String range() {
      return words.range() + ", or " + otherwise.range();
    }

    @Override
    public Optional<String> normalise(String typed) {
      return words.normalise(typed).or(() -> otherwise.normalise(typed));
    }
  }

  record XattrNames() implements Textual {
    private static final Pattern NAME = Pattern.compile("[a-z]+\\.[\\w.*:@+-]+");

    @Override
    public String range() {
      return "xattr names such as user.a,user.b*";
    }

    @Override
    public Optional<String> normalise(String typed) {
      List<String> names = Stream.of(typed.split(",", -1)).map(String::strip).toList();
      return typed.isEmpty() || names.stream().allMatch(NAME.asMatchPredicate())
          ? Optional.of(String.join(",", names))
          : Optional.empty();
    }
  }

  /** Text that stands in volfiles as it was typed. */
  sealed interface Textual extends ValueType {
    @Override
    default String name() {
      return "text";
    }
  }

  record Text(String range, Pattern form) implements Textual {
    @Override
    public Optional<String> normalise(String typed) {
      return Optional.of(typed).filter(form.asMatchPredicate());
    }
  }

  record Addresses(boolean mayBeEmpty) implements Textual {
    @Override
    public String range() {
      return "addresses such as 10.0.0.*,10.1.0.0/16,host,/dir(10.2.0.1)";
    }

    @Override
    public Optional<String> normalise(String typed) {
      return AddressList.parse(typed.strip())
          .filter(list -> mayBeEmpty || !list.entries().isEmpty())
          .map(_ -> typed.strip());
    }
  }

  /** GlusterFS splits them at blanks too. */
  record Names() implements Textual {
    @Override
    public String range() {
      return "names such as backup,web*";
    }

    @Override
    public Optional<String> normalise(String typed) {
      return Optional.of(typed.strip().replaceAll("[ ,]+", ","))
          .filter(names -> names.matches("[^,`\\[][^`\\[]*"))
          .map(names -> names.replaceAll(",$", ""));
    }
  }
}
