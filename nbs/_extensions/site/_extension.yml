title: The site's filters
contributes:
  filters:
    - reference.lua
    - solutions.lua
    - imports.lua
    - offline.lua
    - readme.lua
