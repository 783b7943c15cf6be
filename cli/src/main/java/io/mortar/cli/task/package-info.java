/** Commands that move files: rebalance, remove-brick and migrate. */
@NullMarked
package io.mortar.cli.task;

import org.jspecify.annotations.NullMarked;
