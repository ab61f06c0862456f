title: The site's filters
contributes:
  filters:
    - reference.lua
    - solutions.lua
    - offline.lua
    - readme.lua
