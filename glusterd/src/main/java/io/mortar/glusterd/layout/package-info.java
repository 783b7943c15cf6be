/** Pure rules for where names and files belong. */
@NullMarked
package io.mortar.glusterd.layout;

import org.jspecify.annotations.NullMarked;
