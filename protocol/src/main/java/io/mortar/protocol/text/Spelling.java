package io.mortar.protocol.text;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Finds what a mistyped word was meant to be. */
public final class Spelling {
  private static final int SUGGESTIONS_MAX = 3;
  private static final int EDITS_MAX = 4;
  private static final int PREFIX_MIN = 3;

  private Spelling() {}

  /** Such as {@code Did you mean media?}, if any known word is close. */
  public static Optional<String> didYouMean(String typed, Collection<String> known) {
    List<String> nearest = nearest(typed, known);
    return nearest.isEmpty() ? Optional.empty() : Optional.of(question(nearest));
  }

  public static String question(List<String> meant) {
    return "Did you mean " + String.join(" or ", meant) + "?";
  }

  /** The few known words that are fewest edits away, or else that start with what was typed. */
  public static List<String> nearest(String typed, Collection<String> known) {
    String word = typed.toLowerCase(Locale.ROOT);
    int least = Math.clamp(word.length() / 3, 1, EDITS_MAX);
    List<String> nearest = new ArrayList<>();
    List<String> longer = new ArrayList<>();
    for (String candidate : new LinkedHashSet<>(known)) {
      String lower = candidate.toLowerCase(Locale.ROOT);
      if (word.length() >= PREFIX_MIN && lower.startsWith(word)) {
        longer.add(candidate);
      }
      if (Math.abs(lower.length() - word.length()) > least) {
        continue;
      }
      int edits = edits(word, lower);
      if (edits < least) {
        least = edits;
        nearest.clear();
      }
      // Any one letter is one edit from any other.
      if (edits == least && edits < Math.max(word.length(), lower.length())) {
        nearest.add(candidate);
      }
    }
    return (nearest.isEmpty() ? longer : nearest).stream().limit(SUGGESTIONS_MAX).toList();
  }

  /** Insertions, deletions, replacements and swaps of neighbours. */
  private static int edits(String from, String to) {
    int[][] cost = new int[from.length() + 1][to.length() + 1];
    for (int i = 0; i <= from.length(); i++) {
      for (int j = 0; j <= to.length(); j++) {
        if (i == 0 || j == 0) {
          cost[i][j] = i + j;
          continue;
        }
        int replace = cost[i - 1][j - 1] + (from.charAt(i - 1) == to.charAt(j - 1) ? 0 : 1);
        cost[i][j] = Math.min(replace, Math.min(cost[i - 1][j], cost[i][j - 1]) + 1);
        if (i > 1
            && j > 1
            && from.charAt(i - 1) == to.charAt(j - 2)
            && from.charAt(i - 2) == to.charAt(j - 1)) {
          cost[i][j] = Math.min(cost[i][j], cost[i - 2][j - 2] + 1);
        }
      }
    }
    return cost[from.length()][to.length()];
  }
}
