/** JMH benchmarks that drive a brick's real layers, with no network and no disk. */
@NullMarked
package io.mortar.benchmarks;

import org.jspecify.annotations.NullMarked;
