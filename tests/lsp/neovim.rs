//! The server and the files of `editors/vim`, in Neovim. Each test is a script in this folder.

use crate::shell::Shell;

fn run(script: &str) {
    let root = env!("CARGO_MANIFEST_DIR");
    let shell = Shell::new();
    shell.write("init.lua", format!("vim.opt.runtimepath:append([[{root}/editors/vim]])"));
    shell.write("script.lua", script);
    let done = shell.run(
        "XDG_CACHE_HOME=$PWD XDG_STATE_HOME=$PWD nvim --headless -n -i NONE -u init.lua \
        -c 'luafile script.lua' -c cquit",
    );
    assert_eq!(done.status, 0, "{}", done.errors);
}

#[test]
fn neovim_edits_with_the_server() {
    run(include_str!("editing.lua"));
}

#[test]
fn neovim_colours_algol_w_and_janus() {
    run(include_str!("colours.lua"));
}
