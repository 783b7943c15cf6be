package io.mortar.agent.lock;

import static java.util.Objects.requireNonNull;

import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * An interval tree (AVL). Each node knows how far its subtree reaches, and how far without the
 * owner that reaches furthest; so a search skips the asker's own locks, however many, in
 * logarithmic time.
 */
final class LockTree {
  private @Nullable Lock root;

  /**
   * Looks for a lock of another owner that overlaps {@code wanted}.
   *
   * @param before only locks with a lower sequence count
   * @param backwards find the last in order, not the first
   */
  record Search(Lock wanted, long before, boolean backwards, Predicate<Lock> accepts) {}

  void add(Lock lock) {
    lock.left = null;
    lock.right = null;
    root = add(root, lock);
  }

  void remove(Lock lock) {
    root = remove(requireNonNull(root), lock);
  }

  boolean isEmpty() {
    return root == null;
  }

  @Nullable Lock find(Search search) {
    return find(root, search);
  }

  private static @Nullable Lock find(@Nullable Lock node, Search search) {
    Lock wanted = search.wanted();
    if (node == null
        || node.earliest >= search.before()
        || (node.reachOwner == wanted.owner ? node.reachOfOthers : node.reach) < wanted.first) {
      return null;
    }
    if (node.first > wanted.last) {
      return find(node.left, search);
    }
    Lock found = find(search.backwards() ? node.right : node.left, search);
    if (found != null) {
      return found;
    }
    if (node.last >= wanted.first
        && node.owner != wanted.owner
        && node.sequence < search.before()
        && search.accepts().test(node)) {
      return node;
    }
    return find(search.backwards() ? node.left : node.right, search);
  }

  private static Lock add(@Nullable Lock node, Lock lock) {
    if (node == null) {
      return sumUp(lock);
    }
    boolean toLeft = Lock.BY_POSITION.compare(lock, node) < 0;
    Lock child = toLeft ? node.left : node.right;
    int height = height(child);
    child = add(child, lock);
    attach(node, toLeft, child);
    if (child.height != height) {
      return balance(node);
    }
    // Summing up anew would read the other child, which in a large tree is a cache miss.
    include(node, child);
    return node;
  }

  private static @Nullable Lock remove(Lock node, Lock lock) {
    if (node == lock) {
      return join(node.left, node.right);
    }
    boolean toLeft = Lock.BY_POSITION.compare(lock, node) < 0;
    Lock child = requireNonNull(toLeft ? node.left : node.right);
    int height = child.height;
    child = remove(child, lock);
    attach(node, toLeft, child);
    return height(child) != height || showsInSum(lock, node) ? balance(node) : node;
  }

  private static boolean showsInSum(Lock lock, Lock node) {
    return lock.sequence <= node.earliest
        || lock.last >= (lock.owner == node.reachOwner ? node.reach : node.reachOfOthers);
  }

  /** A store that changes nothing would still make work for the garbage collector. */
  private static void attach(Lock node, boolean toLeft, @Nullable Lock child) {
    if (toLeft && node.left != child) {
      node.left = child;
    } else if (!toLeft && node.right != child) {
      node.right = child;
    }
  }

  private static @Nullable Lock join(@Nullable Lock left, @Nullable Lock right) {
    if (left == null || right == null) {
      return left == null ? right : left;
    }
    Lock middle = right;
    while (middle.left != null) {
      middle = middle.left;
    }
    middle.right = remove(right, middle);
    middle.left = left;
    return balance(middle);
  }

  private static Lock balance(Lock node) {
    int lean = lean(node);
    if (lean > 1) {
      Lock left = requireNonNull(node.left);
      node.left = lean(left) < 0 ? rotateLeft(left) : left;
      return rotateRight(node);
    }
    if (lean < -1) {
      Lock right = requireNonNull(node.right);
      node.right = lean(right) > 0 ? rotateRight(right) : right;
      return rotateLeft(node);
    }
    return sumUp(node);
  }

  private static Lock rotateLeft(Lock node) {
    Lock top = requireNonNull(node.right);
    node.right = top.left;
    top.left = sumUp(node);
    return sumUp(top);
  }

  private static Lock rotateRight(Lock node) {
    Lock top = requireNonNull(node.left);
    node.left = top.right;
    top.right = sumUp(node);
    return sumUp(top);
  }

  private static int lean(Lock node) {
    return height(node.left) - height(node.right);
  }

  private static int height(@Nullable Lock node) {
    return node == null ? 0 : node.height;
  }

  private static Lock sumUp(Lock node) {
    node.height = (byte) (1 + Math.max(height(node.left), height(node.right)));
    node.earliest = node.sequence;
    node.reach = node.last;
    node.reachOwner = node.owner;
    node.reachOfOthers = -1;
    include(node, node.left);
    include(node, node.right);
    return node;
  }

  private static void include(Lock node, @Nullable Lock child) {
    if (child == null) {
      return;
    }
    node.earliest = Math.min(node.earliest, child.earliest);
    node.reachOfOthers = Math.max(node.reachOfOthers, child.reachOfOthers);
    if (child.reachOwner != node.reachOwner) {
      node.reachOfOthers = Math.max(node.reachOfOthers, Math.min(node.reach, child.reach));
    }
    if (child.reach > node.reach) {
      node.reach = child.reach;
      node.reachOwner = child.reachOwner;
    }
  }
}
