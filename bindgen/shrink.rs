//! Passes that make the WebAssembly smaller after Brotli.

use std::{cmp::Reverse, collections::HashMap};

use walrus::{
    LocalId, Module,
    ir::{VisitorMut, dfs_pre_order_mut},
};

/// Leptos makes these for each erased view or route. Only `hydrate_lazy` and the server call them, which the linker
/// cannot tell, since they are reached through pointers.
const NEVER_CALLED: [&str; 2] = ["::into_any::hydrate_async", "::into_any_nested_route::generate_routes"];

pub fn empty_what_is_never_called(module: &mut Module) {
    for function in module.funcs.iter_mut() {
        let name = function.name.as_deref().unwrap_or_default();
        if name.starts_with("<T as") && NEVER_CALLED.iter().any(|it| name.contains(it)) {
            let mut body = function.kind.unwrap_local_mut().builder_mut().func_body();
            body.instrs_mut().clear();
            body.unreachable();
        }
    }
    walrus::passes::gc::run(module);
}

struct EachLocal<F>(F);

impl<F: FnMut(&mut LocalId)> VisitorMut for EachLocal<F> {
    fn visit_local_id_mut(&mut self, local: &mut LocalId) {
        self.0(local);
    }
}

/// Numbers each function's locals by how often they are used, so that similar code has the same bytes.
pub fn renumber_locals(module: &mut Module) {
    for (_, function) in module.funcs.iter_local_mut() {
        let (start, mut uses) = (function.entry_block(), HashMap::new());
        let count = |local: &mut LocalId| {
            let place = uses.len();
            uses.entry(*local).or_insert((0usize, place)).0 += 1;
        };
        dfs_pre_order_mut(&mut EachLocal(count), function, start);
        let mut ranked: Vec<_> = uses.into_iter().filter(|(local, _)| !function.args.contains(local)).collect();
        ranked.sort_by_key(|(_, (count, place))| (Reverse(*count), *place));
        let renumbered: HashMap<_, _> =
            ranked.into_iter().map(|(old, _)| (old, module.locals.add(module.locals.get(old).ty()))).collect();
        let rename = |local: &mut LocalId| *local = *renumbered.get(local).unwrap_or(local);
        dfs_pre_order_mut(&mut EachLocal(rename), function, start);
    }
}
