-- Looks at the syntax groups that Neovim gives to parts of a text. It quits only if all is well.

---@param name string
---@param lines string[]
---@param groups table<string, string> for the first character of each text
local function expect(name, lines, groups)
  vim.fn.writefile(lines, name)
  vim.cmd('edit ' .. name)
  for text, wanted in pairs(groups) do
    local place = vim.fn.searchpos([[\C\V]] .. vim.fn.escape(text, [[\]]), 'cnw')
    assert(place[1] > 0, text)
    local found = vim.fn.synIDattr(vim.fn.synID(place[1], place[2], 1), 'name')
    assert(found == wanted, text .. ' is ' .. found)
  end
end

expect('p.alw', {
  'BEGIN comment if "one',
  '  then two; integer array a1 (low :: 9); % three % real x;',
  [[again: x := 1.5'-3L; write("a""%b", #FF, ¬true) % cut; go to again]],
  '$CARD',
}, {
  BEGIN = 'algolwStatement',
  ['then'] = 'algolwComment',
  integer = 'algolwType',
  ['1 ('] = '',
  low = '',
  three = 'algolwComment',
  real = 'algolwType',
  ['again:'] = 'algolwLabel',
  ['x :='] = '',
  ['-3L'] = 'algolwNumber',
  write = 'algolwFunction',
  ['%b'] = 'algolwString',
  ['#FF'] = 'algolwNumber',
  ['¬'] = 'algolwOperator',
  ['go to'] = 'algolwStatement',
  CARD = 'algolwCard',
})

expect('p.jan', {
  '# remark',
  'BEGIN MAIN M1. prose',
  'load int a int 12',
  'PARAM CHAR ACHAR . STATIC',
  [[SPACE ASTRING "one.two\5C" DISP0]],
  'LOC AGAIN.',
  'RCALL X PUTINT_$.',
}, {
  remark = 'janusComment',
  BEGIN = 'janusStructure',
  MAIN = 'janusArea',
  M1 = '',
  prose = 'janusComment',
  load = 'janusInstruction',
  ['int a'] = 'janusMode',
  ['a int'] = 'janusDenotation',
  ['12'] = 'janusNumber',
  PARAM = 'janusInstruction',
  STATIC = 'janusArea',
  two = 'janusString',
  ['5C'] = 'janusEscape',
  DISP0 = 'janusArea',
  AGAIN = 'janusLabel',
  PUTINT = 'janusLibrary',
})

vim.cmd('qall!')
